// Addresses and identifiers, and their text.
#pragma once

#include <optional>
#include <string>
#include <variant>

#include "engine/wire/bfd.hpp"
#include "engine/wire/mpls.hpp"

namespace pscd::config {

enum class Ipv4 : std::uint32_t {};

// IPv4, IPv6 or none.
struct Address {
  std::uint8_t size = 0;
  std::array<std::uint8_t, 16> octets{};

  // None, unless there are 4 or 16.
  static Address of(wire::Bytes bytes);
  wire::Bytes bytes() const { return {octets.data(), size}; }
  bool empty() const { return size == 0; }
  // Neither unspecified, multicast nor broadcast.
  bool is_unicast() const {
    return octets != decltype(octets){} && octets[0] < (size == 4 ? 224 : 255);
  }
  // As an InetAddressType.
  std::uint8_t type() const { return empty() ? 0 : size == 4 ? 1 : 2; }
  auto operator<=>(const Address&) const = default;  // NOLINT(modernize-use-nullptr)
};
Address to_address(Ipv4 id);

struct Endpoint {
  Address address;
  std::uint16_t port = 0;
  bool operator==(const Endpoint&) const = default;
};

// A neighbour's Ethernet address, or the IPv4 address by which ARP finds it.
using NextHop = std::variant<wire::Mac, Ipv4>;

std::optional<Ipv4> parse_ipv4(const std::string& text);
std::optional<Address> parse_address(const std::string& text);
// "192.0.2.1:80" or "[2001:db8::1]:80".
std::optional<Endpoint> parse_endpoint(const std::string& text);
std::optional<wire::Mac> parse_mac(const std::string& text);
std::optional<Ipv4> parse_unicast_ipv4(const std::string& text);
std::optional<NextHop> parse_next_hop(const std::string& text);
// Global_ID::Node_ID::Tunnel_Num::LSP_Num (RFC 6370 section 5.2.1). The first may be left out.
std::optional<wire::MepId> parse_mep_id(const std::string& text);
// Global_ID::Node_ID::IF_Num (RFC 6370 section 7.2.1). The first may be left out.
std::optional<wire::SectionId> parse_section_id(const std::string& text);

std::string to_string(Ipv4 id);
std::string to_string(const Address& address);
std::string to_string(const Endpoint& endpoint);
std::string to_string(const wire::Mac& mac);
std::string to_string(const NextHop& hop);
std::string to_string(const wire::MepId& id);
std::string to_string(const wire::SectionId& id);

}  // namespace pscd::config
