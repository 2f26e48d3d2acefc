// The memif driver has no locks to speak of, so all but its bursts are run on one thread.
#pragma once

#include <functional>

namespace pscd::fastpath::memif {

// Runs `work` on DPDK's interrupt thread, where no handshake can run at the same time. Waits for
// it, and passes on what it throws. It must not be called on that thread.
void on_interrupt_thread(const std::function<void()>& work);

}  // namespace pscd::fastpath::memif
