// What a port is asked to be, and what it turned out to be. This header needs no DPDK.
#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "engine/wire/mpls.hpp"

namespace pscd::fastpath {

// The DPDK driver that reads a kernel interface.
enum class Driver : std::uint8_t { af_xdp, af_packet };

// Exactly one of `interface` and `device` is set.
struct PortSpec {
  std::string interface;  // the name of a kernel interface
  std::string device;     // a DPDK device string
  Driver driver = Driver::af_xdp;
  std::optional<std::uint32_t> mtu;
  std::optional<std::uint32_t> queues;
  std::optional<wire::Mac> oam_mac;  // OAM is sent to this address, and arrives with it
  // Whether it has services, and LSPs with a VLAN, as it is put. They decide a device's default
  // MTU.
  bool client = false;
  bool tagged = false;
  bool operator==(const PortSpec&) const = default;
};

// How a port works: which offloads its device allowed.
struct PortFeatures {
  std::string driver;
  wire::Mac mac{};
  std::uint32_t mtu = 0;
  std::size_t rx_queues = 0;
  std::size_t tx_queues = 0;
  int numa_node = -1;                 // -1: the device has none
  const char* oam_rx = "shared";      // or "flow", "xdp"
  const char* oam_tx = "shared";      // or "queue"
  const char* steering = "software";  // or "flow", "partial"
  const char* link_watch = "poll";    // or "interrupt", "netlink", "host"
  const char* oam_rule = nullptr;     // what the rule for OAM matches: "mpls", "raw" or "mac"
  bool hides_tags = false;            // see PortState
  std::string oam_rx_reason{};        // why OAM has no receive queue of its own
  std::string steering_reason{};      // why the device does not steer labels to their workers

  bool open() const { return tx_queues > 0; }
};

// The reason why a port is not open starts with these words if its hardware is missing.
inline constexpr std::string_view absence = "this host has no ";

// The node cannot run with this port, now or later.
struct PortError : std::runtime_error {
  PortError(std::size_t id, const std::string& what) : runtime_error(what), port(id) {}
  std::size_t port;  // its id
};

}  // namespace pscd::fastpath
