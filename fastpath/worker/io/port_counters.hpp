// A port's counters. Each worker keeps its own, and the slow path adds them up.
#pragma once

#include <array>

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

}  // namespace pscd::fastpath
