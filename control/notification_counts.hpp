#pragma once

#include <atomic>
#include <cstdint>

namespace pscd::control {

// For `show node`. Whoever sends SNMP notifications keeps them, from any thread.
struct NotificationCounts {
  std::atomic<bool> wanted = false;
  std::atomic<bool> connected = false;
  std::atomic<std::uint64_t> sent = 0;
  std::atomic<std::uint64_t> dropped = 0;
};

}  // namespace pscd::control
