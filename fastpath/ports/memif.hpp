// What DPDK's memif driver leaves to its user, or gets wrong.
#pragma once

#include <cstdint>
#include <functional>
#include <string>

namespace pscd::fastpath::memif {

// Whatever is done there cannot cross a handshake. Passes on what `work` throws.
void on_interrupt_thread(const std::function<void()>& work);

bool is_memif(const std::string& device);
bool is_server(const std::string& device);

// The driver corrupts its ring after a frame that spans two buffers. This adds a `bsize` that
// holds a frame of `mtu` whole, and throws if the string has a smaller one.
std::string with_room_for(const std::string& device, std::uint32_t mtu);

// Removes a server's socket file: with `stale_only`, one that a killed server left behind.
void remove_socket(const std::string& device, bool stale_only);

// A client neither waits for its server nor reconnects. This stops and starts one. True if it has
// reached a server.
bool reconnect(std::uint16_t device);

// Takes the page faults of the rings that are mapped now, which the workers would otherwise meet
// one by one while their sessions come up.
void touch_rings();

// A disconnection unmaps the rings without asking whether anyone is using them. Until this is
// called again with nothing, DPDK's interrupt thread calls `quiesce` before it unmaps memory. The
// driver has by then marked the port disconnected, so one pass of every worker is enough.
void guard_unmapping(std::function<void()> quiesce);

}  // namespace pscd::fastpath::memif
