// A kernel interface through AF_XDP sockets, one for each receive queue, behind our XDP program.
#pragma once

#include <future>

#include "fastpath/ports/kernel/xdp/program.hpp"
#include "fastpath/ports/port_context.hpp"

namespace pscd::fastpath {

// An AF_XDP buffer is one page, less the kernel's headroom and what a veth reserves.
inline constexpr std::uint32_t af_xdp_mtu_limit = 3400;

// Loads and attaches a port's XDP program on a thread of its own. That is mostly waiting for the
// kernel and needs no DPDK, so DPDK can start meanwhile. The program leaves client and LSP frames
// to the kernel until the open port is given its role and its labels.
std::future<xdp::Program> start_xdp_program(const PortPlan& plan);

std::unique_ptr<Port> open_af_xdp(const PortPlan& plan, const PortContext& context,
                                  xdp::Program program);

}  // namespace pscd::fastpath
