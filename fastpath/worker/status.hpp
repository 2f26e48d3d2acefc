// What a worker reports to the slow path, apart from events and counters.
#pragma once

#include <array>

#include "base/time.hpp"

namespace pscd::fastpath {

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
  // The last gap that was so long that it counts as an outage.
  static constexpr Duration shortest_long_pause = 500ms;
  Duration long_pause{};
  Instant long_pause_ended;
  std::array<std::uint64_t, gap_bounds.size() + 1> gaps{};
  std::uint64_t events_dropped = 0;
};

}  // namespace pscd::fastpath
