#include "control/model/addresses.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <charconv>
#include <vector>

namespace pscd::config {
namespace {

std::vector<std::string> split(const std::string& text, std::string_view separator) {
  std::vector<std::string> parts;
  for (std::size_t begin = 0;;) {
    const std::size_t end = text.find(separator, begin);
    parts.push_back(text.substr(begin, end - begin));
    if (end == std::string::npos) return parts;
    begin = end + separator.size();
  }
}

template <typename Number>
bool read_number(const std::string& text, Number& into, int base = 10) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), into, base);
  return error == std::errc{} && end == text.data() + text.size();
}

}  // namespace

Address Address::of(wire::Bytes bytes) {
  Address address;
  if (bytes.size() != 4 && bytes.size() != 16) return address;
  address.size = static_cast<std::uint8_t>(bytes.size());
  std::memcpy(address.octets.data(), bytes.data(), bytes.size());
  return address;
}

Address to_address(Ipv4 id) {
  Address address{4};
  wire::store32(address.octets.data(), static_cast<std::uint32_t>(id));
  return address;
}

std::optional<Address> parse_address(const std::string& text) {
  const bool six = text.find(':') != std::string::npos;
  Address address{static_cast<std::uint8_t>(six ? 16 : 4)};
  const bool valid = text.find('\0') == std::string::npos &&
                     inet_pton(six ? AF_INET6 : AF_INET, text.c_str(), address.octets.data()) == 1;
  return valid ? std::optional(address) : std::nullopt;
}

std::optional<Ipv4> parse_ipv4(const std::string& text) {
  const auto address = parse_address(text);
  if (!address || address->size != 4) return std::nullopt;
  return Ipv4{wire::load32(address->octets.data())};
}

std::optional<Endpoint> parse_endpoint(const std::string& text) {
  const std::size_t colon = text.rfind(':');
  std::string host = text.substr(0, colon);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  const auto address = parse_address(host == "localhost" ? "127.0.0.1" : host);
  std::uint16_t port = 0;
  if (!address || bracketed != (address->size == 16) || colon == std::string::npos ||
      !read_number(text.substr(colon + 1), port) || port == 0) {
    return std::nullopt;
  }
  return Endpoint{*address, port};
}

std::optional<wire::Mac> parse_mac(const std::string& text) {
  const auto parts = split(text, text.find('-') == std::string::npos ? ":" : "-");
  wire::Mac mac{};
  if (parts.size() != mac.size()) return std::nullopt;
  for (std::size_t i = 0; i < mac.size(); ++i) {
    if (!read_number(parts[i], mac[i], 16)) return std::nullopt;
  }
  return mac;
}

std::optional<Ipv4> parse_unicast_ipv4(const std::string& text) {
  const auto address = parse_ipv4(text);
  return address && to_address(*address).is_unicast() ? address : std::nullopt;
}

std::optional<NextHop> parse_next_hop(const std::string& text) {
  if (const auto address = parse_unicast_ipv4(text)) return *address;
  if (const auto mac = parse_mac(text)) return *mac;
  return std::nullopt;
}

std::optional<wire::MepId> parse_mep_id(const std::string& text) {
  auto parts = split(text, "::");
  if (parts.size() == 3) parts.insert(parts.begin(), "0");
  if (parts.size() != 4) return std::nullopt;
  wire::MepId id;
  const auto node = parse_ipv4(parts[1]);
  if (!node || !read_number(parts[0], id.global) || !read_number(parts[2], id.tunnel) ||
      !read_number(parts[3], id.lsp)) {
    return std::nullopt;
  }
  id.node = static_cast<std::uint32_t>(*node);
  return id;
}

std::optional<wire::SectionId> parse_section_id(const std::string& text) {
  auto parts = split(text, "::");
  if (parts.size() == 2) parts.insert(parts.begin(), "0");
  if (parts.size() != 3) return std::nullopt;
  wire::SectionId id;
  const auto node = parse_ipv4(parts[1]);
  if (!node || !read_number(parts[0], id.global) || !read_number(parts[2], id.interface))
    return std::nullopt;
  id.node = static_cast<std::uint32_t>(*node);
  return id;
}

std::string to_string(const wire::SectionId& id) {
  return fmt::format("{}::{}::{}", id.global, to_string(Ipv4{id.node}), id.interface);
}

std::string to_string(Ipv4 id) { return to_string(to_address(id)); }

std::string to_string(const Address& address) {
  if (address.empty()) return {};
  std::array<char, INET6_ADDRSTRLEN> text{};
  inet_ntop(address.size == 4 ? AF_INET : AF_INET6, address.octets.data(), text.data(),
            text.size());
  return text.data();
}

std::string to_string(const Endpoint& endpoint) {
  const std::string host = to_string(endpoint.address);
  return fmt::format("{}:{}", endpoint.address.size == 4 ? host : '[' + host + ']', endpoint.port);
}

std::string to_string(const NextHop& hop) {
  return std::visit([](const auto& address) { return to_string(address); }, hop);
}

std::string to_string(const wire::MepId& id) {
  return fmt::format("{}::{}::{}::{}", id.global, to_string(Ipv4{id.node}), id.tunnel, id.lsp);
}

std::string to_string(const wire::Mac& mac) { return fmt::format("{:02x}", fmt::join(mac, ":")); }

}  // namespace pscd::config
