// What the fast path is told to be.
#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "engine/wire/mpls.hpp"

namespace pscd::fastpath {

inline constexpr std::size_t most_domains = 131'072;
inline constexpr std::size_t most_lsps = 2 * most_domains;
inline constexpr std::size_t most_services = 262'144;
inline constexpr std::size_t most_workers = 32;

// A port's MTU leaves out the Ethernet header, and on a client port one VLAN tag as well. A
// pseudowire carries both as payload, behind two labels and the control word.
inline constexpr std::uint32_t network_framing = 14;
inline constexpr std::uint32_t client_framing = 18;
inline constexpr std::uint32_t pseudowire_overhead = client_framing + 12;

enum class PollMode : std::uint8_t { adaptive, busy };
enum class Driver : std::uint8_t { af_xdp, af_packet };

struct PortSpec {
  std::string interface;  // either this
  std::string device;     // or this
  Driver driver = Driver::af_xdp;
  std::optional<std::uint32_t> mtu;
  std::optional<std::uint32_t> queues;
  bool client = false;  // it has services at start, which sets a device's default MTU
  bool operator==(const PortSpec&) const = default;
};

struct DataplaneSpec {
  std::vector<std::uint32_t> cores;  // empty: one worker, on whichever core is free
  PollMode poll = PollMode::adaptive;
  std::vector<std::string> eal;
  bool operator==(const DataplaneSpec&) const = default;
};

// Where an LSP, a domain or a service lives.
struct Place {
  std::uint8_t worker = 0;
  std::uint32_t slot = 0;
};

struct ServiceSpec {
  std::uint32_t domain = 0;  // slots, on the service's own worker
  std::array<std::uint32_t, 2> lsps{};
  std::uint16_t port = 0;
  std::optional<std::uint16_t> vlan{};
  wire::Label in_label{};
  wire::Label out_label{};
  std::uint8_t traffic_class = 0;
  bool sequencing = false;
  bool control_word = true;
  bool blocked = false;  // it keeps its VLAN, and carries nothing; it need have no labels
  bool operator==(const ServiceSpec&) const = default;
};

// A port could not be opened. `port` is its position among the ports.
struct PortError : std::runtime_error {
  PortError(std::size_t position, const std::string& what) : runtime_error(what), port(position) {}
  std::size_t port;
};

}  // namespace pscd::fastpath
