// A kernel interface through DPDK's af_packet driver.
#pragma once

#include "fastpath/ports/port_context.hpp"

namespace pscd::fastpath {

std::unique_ptr<Port> open_af_packet(const PortPlan& plan, const PortContext& context);

}  // namespace pscd::fastpath
