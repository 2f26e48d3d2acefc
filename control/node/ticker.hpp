// Calls Node::tick for as long as the loop runs.
#pragma once

#include "base/loop.hpp"
#include "control/node/node.hpp"

namespace pscd::control {

// In a storm of events each tick is long, and clients get as much time again.
inline Task keep_ticking(Node& node) {
  return repeat("following the workers", [&node] {
    const Instant began = std::chrono::steady_clock::now();
    node.tick();
    const Duration taken = std::chrono::steady_clock::now() - began;
    return std::max(EventLog::period, taken);
  });
}

}  // namespace pscd::control
