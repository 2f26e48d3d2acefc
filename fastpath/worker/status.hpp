// What the fast path reports of itself.
#pragma once

#include <string>

#include "base/enums.hpp"
#include "engine/shard.hpp"
#include "engine/wire/drop.hpp"

namespace pscd::fastpath {

struct PortCounters {
  Tally received;
  Tally sent;
  std::array<std::uint64_t, drop_names.size()> drops{};

  void drop(Drop reason, std::uint64_t frames = 1) { drops[ordinal(reason)] += frames; }
  PortCounters& operator+=(const PortCounters& more) {
    received += more.received;
    sent += more.sent;
    for (std::size_t i = 0; i < drops.size(); ++i) drops[i] += more.drops[i];
    return *this;
  }
};

// How a port works, as far as its device allowed.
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
};

struct PortStatus {
  PortFeatures features;
  PortCounters counters;
  bool up = false;
  Instant muted = never;
};

struct ServiceCounters {
  std::uint64_t from_client = 0;
  Tally to_client;
};

struct LspSnapshot : oam::LspStatus {
  Tally sent;
  Tally received;
};

struct CoreStatus {
  // Upper bounds of the histogram's buckets. One more holds everything longer.
  static constexpr auto gap_bounds =
      std::to_array<Duration>({10us, 50us, 200us, 500us, 1ms, 2ms, 5ms, 10ms, 50ms});

  bool real_time = false;
  float load = 0;          // the share of the last second spent on frames and timers
  float session_load = 0;  // the share that the continuity checks need
  bool overloaded = false;
  Instant last_pass;
  Duration longest_gap{};
  Duration all_gaps{};
  std::array<std::uint64_t, gap_bounds.size() + 1> gaps{};
  std::uint64_t events_dropped = 0;
};

// One of LMP's Test messages, on its way to the slow path.
struct LmpTestMessage {
  std::uint16_t port = 0;
  wire::Label lsp{};  // none, if it came straight on the port
  std::array<std::uint8_t, 56> message{};
};

}  // namespace pscd::fastpath
