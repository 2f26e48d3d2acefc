// A kernel interface through DPDK's af_xdp driver, behind our own XDP program.
#pragma once

#include <future>

#include "fastpath/ports/port.hpp"
#include "fastpath/xdp/program.hpp"

namespace pscd::fastpath {

// Loads and attaches a port's program on a thread of its own. That is mostly waiting for the
// kernel, and needs no DPDK, which can start meanwhile. The program takes no frame of a client's or
// of an LSP's until the port is open and told to.
std::future<xdp::Program> start_xdp_program(const PortPlan& plan);

std::unique_ptr<Port> open_af_xdp(const PortPlan& plan, const PortContext& context,
                                  xdp::Program program);

}  // namespace pscd::fastpath
