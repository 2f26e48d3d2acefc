// What each port will need, worked out without DPDK: its MTU, queues and buffers.
#pragma once

#include "fastpath/ports/port.hpp"
#include "fastpath/setup/spec.hpp"

namespace pscd::fastpath {

// A port whose hardware is missing is planned as the most usual one of its kind.
PortPlan plan_port(PortSpec spec, const PortSpecs& all, const DataplaneSpec& dataplane);
std::vector<PortPlan> plan_ports(const PortSpecs& all, const DataplaneSpec& dataplane);

}  // namespace pscd::fastpath
