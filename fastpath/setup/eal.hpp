// Starts DPDK's Environment Abstraction Layer (EAL), of which a process has one.
#pragma once

#include "fastpath/setup/spec.hpp"

namespace pscd::fastpath {

// Uses hugepages if enough are free, and ordinary memory if not. The EAL is never shut down:
// rte_eal_cleanup would unmap memory under DPDK's own interrupt thread, and there is no file for it
// to remove.
void start_eal(const DataplaneSpec& spec, const std::vector<PortSpec>& ports,
               std::size_t megabytes);

}  // namespace pscd::fastpath
