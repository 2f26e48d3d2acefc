// What DPDK's memif driver leaves to its user, or gets wrong.
#pragma once

#include <cstdint>
#include <functional>
#include <string>

namespace pscd::fastpath::memif {

// Runs `work` on DPDK's interrupt thread, where no handshake can run at the same time. Waits for
// it, and passes on what it throws.
void on_interrupt_thread(const std::function<void()>& work);

bool is_memif(const std::string& device);
bool is_server(const std::string& device);

// The driver corrupts its ring after a frame that spans two buffers. This adds a `bsize` that
// holds a frame of `mtu` whole, and throws if the string has a smaller one.
std::string with_room_for(const std::string& device, std::uint32_t mtu);

// Removes a server's socket file. With `stale_only` it does so only if nobody listens on it.
void remove_socket(const std::string& device, bool stale_only);

// A client neither waits for its server nor reconnects. This stops and starts one, and returns true
// if it reached a server.
bool reconnect(std::uint16_t device);

// Faults in the pages of the rings that are mapped now, so that the workers do not pay for that
// while their sessions come up.
void touch_rings();

// On a disconnection the driver unmaps the rings, even if a worker is using them. After this call,
// DPDK's interrupt thread calls `quiesce`, unless it is null, before it unmaps any memory. The
// driver has marked the port disconnected by then, so one grace period of every worker is enough.
void guard_unmapping(std::function<void()> quiesce);

}  // namespace pscd::fastpath::memif
