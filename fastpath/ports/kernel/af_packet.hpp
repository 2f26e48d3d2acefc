// A kernel interface through a packet socket.
#pragma once

#include "fastpath/ports/port_context.hpp"

namespace pscd::fastpath {

std::unique_ptr<Port> open_af_packet(const PortPlan& plan, const PortContext& context);

}  // namespace pscd::fastpath
