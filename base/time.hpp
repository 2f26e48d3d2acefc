// base/ holds what knows nothing of MPLS. Its classes belong to the thread that makes them, unless
// their own header says otherwise. This file has the types of time that every folder uses.
#pragma once

#include <chrono>

namespace pscd {

using namespace std::chrono_literals;

// The engine never reads this clock. The daemon passes its readings in; tests and the simulator
// pass virtual ones.
using Duration = std::chrono::nanoseconds;
using Instant = std::chrono::time_point<std::chrono::steady_clock, Duration>;

inline constexpr Instant never = Instant::max();

}  // namespace pscd
