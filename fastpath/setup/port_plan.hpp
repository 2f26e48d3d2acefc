// What each port will need, worked out before DPDK starts: its MTU, queues and buffers.
#pragma once

#include "fastpath/ports/port.hpp"

namespace pscd::fastpath {

// Throws PortError for an interface that does not exist.
std::vector<PortPlan> plan_ports(const std::vector<PortSpec>& ports, std::size_t workers);

}  // namespace pscd::fastpath
