// Starts DPDK's Environment Abstraction Layer (EAL), of which a process has one.
#pragma once

#include "fastpath/setup/spec.hpp"

namespace pscd::fastpath {

struct EalMemory {
  bool hugepages = false;
  std::size_t megabytes = 0;  // without hugepages, the size of DPDK's heap
};

bool has_eal_option(const DataplaneSpec& spec, std::string_view option);
// A memif port must probe its device itself, so DPDK is not given a --vdev that makes one. This
// returns the string of that option in place of a port's own `device`, if there is such an option.
std::string whole_device(const DataplaneSpec& spec, const std::string& device);

// It probes none of the ports, so that one that fails cannot stop it. The EAL is never shut down:
// rte_eal_cleanup would unmap memory under DPDK's own interrupt thread, and there is no file for it
// to remove.
void start_eal(const DataplaneSpec& spec, const std::vector<PortSpec>& ports, EalMemory memory);
// Gives DPDK what it needs to probe this port, which may not have been among those at the start.
void prepare_eal_for(const PortSpec& port);

}  // namespace pscd::fastpath
