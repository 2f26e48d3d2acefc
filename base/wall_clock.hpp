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
  // The true offset between the clocks lies between the two readings, however long the thread was
  // held up. The offset is kept unless it falls outside them.
  thread_local Duration offset = before - steady;
  if (offset < before - steady - 10us || offset > after - steady + 10us) offset = before - steady;
  return (instant.time_since_epoch() + offset).count();
}

inline Duration unix_time(Instant instant) { return unix_ns(instant) * 1ns; }

// Returns a starting value above any that an earlier run reached, for a counter that rises far less
// often than once a millisecond.
inline std::uint32_t rising_number() {
  return static_cast<std::uint32_t>(std::chrono::system_clock::now().time_since_epoch() / 1ms);
}

}  // namespace pscd
