// What DPDK's memif driver leaves to its user: a client neither waits for its server nor
// reconnects, and a disconnection unmaps the rings without asking whether anyone is using them.
#pragma once

#include <functional>
#include <string>

namespace pscd::fastpath::memif {

bool is_server(const std::string& device);

// Removes the socket file that a killed server left behind.
void remove_stale_socket(const std::string& device);

// Stops and starts a client, on DPDK's interrupt thread so as not to cross its own handshake.
void reconnect(std::uint16_t device);

// Until called again with nothing, DPDK's interrupt thread calls `quiesce` before it unmaps
// memory. The driver has by then marked the port disconnected, so one pass of every worker is
// enough.
void guard_unmapping(std::function<void()> quiesce);

}  // namespace pscd::fastpath::memif
