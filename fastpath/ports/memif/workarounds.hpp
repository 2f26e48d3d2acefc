// What the setup code needs to know of memif, and to do for it.
#pragma once

#include <functional>
#include <string>

namespace pscd::fastpath::memif {

bool is_memif(const std::string& device);

// Faults in the pages of the rings that are mapped now, so that the workers do not pay for that
// while their sessions come up.
void touch_rings();

// On a disconnection the driver unmaps the rings, even if a worker is using them. After this call,
// DPDK's interrupt thread first shuts the port's queues and calls `quiesce`, unless it is null,
// which must wait for one grace period of every worker. Opening and closing a memif port wait for
// that thread, so `quiesce` must not wait for them.
void guard_unmapping(std::function<void()> quiesce);

}  // namespace pscd::fastpath::memif
