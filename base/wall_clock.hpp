#pragma once

#include <cstdint>

#include "base/time.hpp"

namespace pscd {

// Nanoseconds of Unix time, or 0 for `never`. One instant always gives one answer, until the
// system's clock is set.
inline std::int64_t unix_ns(Instant instant) {
  if (instant == never) return 0;
  const auto wall = [] { return std::chrono::system_clock::now().time_since_epoch(); };
  const Duration before = wall();
  const Duration steady = std::chrono::steady_clock::now().time_since_epoch();
  const Duration after = wall();
  // The true offset lies between these two, however long the thread was held up in between.
  thread_local Duration offset = before - steady;
  if (offset < before - steady - 10us || offset > after - steady + 10us) offset = before - steady;
  return (instant.time_since_epoch() + offset).count();
}

// For a counter that rises by far less than one a millisecond: a start above any earlier run's.
inline std::uint32_t rising_number() {
  return static_cast<std::uint32_t>(std::chrono::system_clock::now().time_since_epoch() / 1ms);
}

}  // namespace pscd
