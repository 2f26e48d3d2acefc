// What other threads tell the workers about a port. Each worker reads it at the start of a pass.
#pragma once

#include <atomic>
#include <cstdint>

#include "base/time.hpp"

namespace pscd::fastpath {

// A port keeps its id for as long as it exists. Ids are below most_ports, and index every table of
// ports.
using PortId = std::uint16_t;

// The most receive queues that a port may have.
inline constexpr std::size_t most_rx_queues = 256;

// The bytes of a frame that its port's MTU leaves out: the Ethernet header, and on a client port
// one VLAN tag as well.
inline constexpr std::uint32_t network_framing = 14;
inline constexpr std::uint32_t client_framing = 18;
// A pseudowire carries the client's framing as payload, behind two labels and the control word.
inline constexpr std::uint32_t pseudowire_overhead = client_framing + 12;

// What the workers that send on one port tell each other. See Shaper.
struct alignas(64) SharedLine {
  std::atomic<Instant> busy_until{};
  std::atomic<std::int64_t> claim = 0;
  std::atomic<std::int64_t> served = 0;  // to the worker and class that have the claim
};

// What can be changed of a port without opening it again.
struct PortSettings {
  std::uint64_t rate = 0;     // in bit/s on the line; 0 if it is not shaped
  std::uint32_t address = 0;  // the IPv4 address whose ARP the slow path wants; 0 for none
  bool checks_section = false;
  bool operator==(const PortSettings&) const = default;
};

struct PortState {
  // Odd while the link is up. It is a count so that a worker sees even a flap between two passes.
  std::atomic<std::uint32_t> link_changes = 0;
  std::atomic<bool> muted = false;
  std::atomic<bool> client = false;  // the port's role: it faces clients, not the network
  std::atomic<std::uint32_t> mtu = 0;
  std::atomic<std::uint64_t> rate = 0;  // these two as in PortSettings
  std::atomic<std::uint32_t> address = 0;
  // True if the link goes down when the process at its far end stops, as a memif link does. It is
  // set before any worker sees the port.
  bool ends_with_peer = false;
  // True if a frame may have lost its VLAN tag before we see it. It is set as early.
  bool hides_tags = false;
  // True if a link that is down at first has failed, and is not merely still coming up. Likewise.
  bool knows_its_link = false;
  // When a queue that carries continuity checks was last found full. The workers write this, so it
  // has a cache line of its own.
  alignas(64) mutable std::atomic<Instant> overflowed_at{Instant::min()};
  mutable SharedLine line;

  bool up() const { return link_changes % 2 == 1; }
  void set_link(bool now_up) {
    if (now_up != up()) ++link_changes;
  }
};

}  // namespace pscd::fastpath
