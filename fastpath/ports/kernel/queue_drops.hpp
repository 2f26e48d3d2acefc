// Counts the frames that a port's queues drop by themselves. Workers add, and the slow path reads.
#pragma once

#include <atomic>

#include "fastpath/worker/io/port_counters.hpp"

namespace pscd::fastpath {

class QueueDrops {
 public:
  void count(Drop reason, std::uint64_t frames = 1) {
    if (frames > 0) counts_[ordinal(reason)].fetch_add(frames, std::memory_order_relaxed);
  }
  void add_to(PortCounters& counters) const {
    for (std::size_t i = 0; i < counts_.size(); ++i) counters.drops[i] += counts_[i];
  }

 private:
  std::array<std::atomic<std::uint64_t>, drop_names.size()> counts_{};
};

}  // namespace pscd::fastpath
