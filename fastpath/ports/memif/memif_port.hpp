// ports/memif/ makes a port of a memif device. It is a DPDK device port that also reconnects, and
// works round the driver's faults. Opening, closing and handshakes run on DPDK's interrupt thread,
// and the rest on the threads that ports/port.hpp names.
#pragma once

#include "fastpath/ports/port_context.hpp"

namespace pscd::fastpath {

// For any thread but DPDK's interrupt thread, which it waits for. So does the port's destruction.
std::unique_ptr<Port> open_memif(const PortPlan& plan, const PortContext& context);

}  // namespace pscd::fastpath
