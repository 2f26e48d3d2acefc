// What each port will need, worked out without DPDK: its MTU, queues and buffers.
#pragma once

#include "fastpath/ports/port.hpp"
#include "fastpath/setup/spec.hpp"

namespace pscd::fastpath {

// A port whose hardware is missing is planned as the most usual one of its kind.
PortPlan plan_port(const PortSpec& spec, const PortSpecs& all, std::size_t workers);
std::vector<PortPlan> plan_ports(const PortSpecs& all, std::size_t workers);

}  // namespace pscd::fastpath
