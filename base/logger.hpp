#pragma once

#include <spdlog/logger.h>

#include <atomic>

namespace pscd {

inline constexpr const char* log_pattern = "%Y-%m-%d %H:%M:%S.%f %l: %v";
// Those that the daemon's standard error did not take.
inline std::atomic<std::uint64_t> log_lines_dropped = 0;

// It writes nowhere until it is given a sink. spdlog's default logger would be a host's too.
inline spdlog::logger& logger() {
  static auto* const own = new spdlog::logger("pscd");  // for threads that outlive main
  return *own;
}

}  // namespace pscd
