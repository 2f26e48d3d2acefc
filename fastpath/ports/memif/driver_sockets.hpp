// The memif driver tells nobody of a disconnection, and mishandles its sockets in two ways: it goes
// on listening on a socket that it has freed, and it leaves DPDK waiting on the closed descriptor
// of a client that hung up before the greeting. Either ends the process.
//
// So the program takes the place of the three calls by which a driver asks DPDK to wait on a
// descriptor, or to stop. It keeps only the sockets that are registered inside call_driver() or by
// the handlers of those sockets. Every other caller passes straight through.
//
// All of this runs on DPDK's interrupt thread.
#pragma once

#include <sys/types.h>

#include <functional>
#include <string>

namespace pscd::fastpath::memif {

// The control connection to one peer, known by its socket's inode. 0 is none.
using Channel = ino_t;

// These are called before and after the driver reads a message or a hang-up from a channel.
struct ChannelHooks {
  void (*before)(Channel);
  void (*after)(Channel);
};

// Runs `work`, which probes, starts, stops or closes a device of the socket `name`. Returns the
// channel that the driver opened meanwhile.
Channel call_driver(const std::string& name, ChannelHooks hooks, const std::function<void()>& work);

bool is_open(Channel channel);
bool has_listener(const std::string& name);

// To be called once the last device of the socket has been closed. It closes the listener, and
// hangs up on the clients that have not yet named a device.
void close_listener(const std::string& name);

}  // namespace pscd::fastpath::memif
