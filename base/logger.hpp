#pragma once

#include <spdlog/logger.h>

#include <atomic>

namespace pscd {

inline constexpr const char* log_pattern = "%Y-%m-%d %H:%M:%S.%f %l: %v";
// Counts the log lines that the daemon's standard error did not take.
inline std::atomic<std::uint64_t> log_lines_dropped = 0;

// The logger writes nowhere until it is given a sink. It is not spdlog's default logger, which a
// host program may be using.
inline spdlog::logger& logger() {
  static auto* const own = new spdlog::logger("pscd");  // for threads that outlive main
  return *own;
}

}  // namespace pscd
