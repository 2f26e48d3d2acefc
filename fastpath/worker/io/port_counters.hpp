// A port's counters. Each worker keeps its own, and the slow path adds them up.
#pragma once

#include <algorithm>
#include <array>

#include "base/enums.hpp"
#include "engine/shard.hpp"
#include "engine/wire/drop.hpp"

namespace pscd::fastpath {

// Counts the continuity checks and PSC messages that came on one kind of queue.
struct OamArrivals {
  std::uint64_t frames = 0;
  Instant last = Instant::min();

  OamArrivals& operator+=(const OamArrivals& more) {
    frames += more.frames;
    last = std::max(last, more.last);
    return *this;
  }
};

// The last few different labels that no row had.
struct RecentLabels {
  std::array<wire::Label, 8> labels{};  // 0 where there is none
  std::uint8_t next = 0;

  void note(wire::Label label) {
    if (label == wire::Label{} || std::ranges::find(labels, label) != labels.end()) return;
    labels[next++ % labels.size()] = label;
  }
};

struct PortCounters {
  Tally received;
  Tally sent;
  OamArrivals oam_apart;   // on the port's queue for OAM
  OamArrivals oam_shared;  // on a queue with data
  std::array<std::uint64_t, drop_names.size()> drops{};
  std::array<std::uint64_t, wire::traffic_classes> congestion_drops{};  // `tx_full`, by class
  RecentLabels unknown_labels;
  // Those that never reached a worker. They are apart because nothing says which are the newer.
  RecentLabels stray_labels;

  void drop(Drop reason, std::uint64_t frames = 1) { drops[ordinal(reason)] += frames; }
  PortCounters& operator+=(const PortCounters& more) {
    received += more.received;
    sent += more.sent;
    oam_apart += more.oam_apart;
    oam_shared += more.oam_shared;
    for (const wire::Label label : more.unknown_labels.labels) unknown_labels.note(label);
    for (std::size_t i = 0; i < drops.size(); ++i) drops[i] += more.drops[i];
    for (std::size_t i = 0; i < congestion_drops.size(); ++i)
      congestion_drops[i] += more.congestion_drops[i];
    return *this;
  }
};

}  // namespace pscd::fastpath
