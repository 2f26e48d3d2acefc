// A kernel interface through DPDK's af_xdp driver, behind our own XDP program.
#pragma once

#include <future>

#include "fastpath/ports/kernel/xdp/program.hpp"
#include "fastpath/ports/port_context.hpp"

namespace pscd::fastpath {

// Loads and attaches a port's XDP program on a thread of its own. That is mostly waiting for the
// kernel and needs no DPDK, so DPDK can start meanwhile. The program leaves client and LSP frames
// to the kernel until the open port is given its role and its labels.
std::future<xdp::Program> start_xdp_program(const PortPlan& plan);

std::unique_ptr<Port> open_af_xdp(const PortPlan& plan, const PortContext& context,
                                  xdp::Program program);

}  // namespace pscd::fastpath
