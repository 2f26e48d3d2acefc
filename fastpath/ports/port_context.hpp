// What a port needs from the rest of the daemon in order to open.
#pragma once

#include "fastpath/ports/pools.hpp"
#include "fastpath/ports/port.hpp"

namespace pscd::fastpath {

struct PortContext {
  PortId id;
  std::size_t workers;
  Pools& pools;
  int link_wakeup;  // an eventfd that wakes the link monitor
};

}  // namespace pscd::fastpath
