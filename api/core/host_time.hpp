// Converts between the host's times and the engine's.
#pragma once

#include <algorithm>

#include "api/psc_core.h"
#include "base/time.hpp"

namespace pscd::api::core {

// A host's clock may start at 0, which the engine takes for long ago.
inline constexpr Duration head_start = 1h;

constexpr Instant engine_time(std::int64_t host) {
  return Instant(Duration(std::clamp<std::int64_t>(host, 0, std::int64_t{1} << 62)) + head_start);
}

constexpr std::int64_t host_time(Instant time) {
  return time == never ? PSC_CORE_NEVER : (std::max(time, engine_time(0)) - engine_time(0)).count();
}

}  // namespace pscd::api::core
