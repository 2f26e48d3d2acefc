// What a port needs from the rest of the daemon in order to open.
#pragma once

#include "fastpath/ports/port.hpp"

namespace pscd::fastpath {

struct PortContext {
  PortId id;
  std::size_t workers;
  // Each of its buffers holds a frame of the planned MTU and 64 bytes more. Other ports may share
  // it. A queue may keep only buffers of this pool: a frame of another pool must be copied, and
  // freed before send() returns. So no port can use up the buffers of a pool that is not its own.
  rte_mempool* pool;
  int link_wakeup;  // an eventfd that wakes the link monitor
};

}  // namespace pscd::fastpath
