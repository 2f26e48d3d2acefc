#pragma once

#include <spdlog/logger.h>

namespace pscd::control {

// It writes nowhere until it is given a sink. spdlog's default logger would be a host's too.
inline spdlog::logger& logger() {
  static auto* const own = new spdlog::logger("pscd");  // for threads that outlive main
  return *own;
}

}  // namespace pscd::control
