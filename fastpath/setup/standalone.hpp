// The daemon's backend, which has its own EAL, pools, ports and threads.
#pragma once

#include "fastpath/setup/backend.hpp"
#include "fastpath/setup/hugepages.hpp"
#include "fastpath/setup/spec.hpp"

namespace pscd::fastpath {

// What a node with these ports needs in order to run on hugepages.
Hugepages hugepages_for(const DataplaneSpec& spec, const PortSpecs& ports);
// Why such a node could not have a PCI device, or an empty string if it could.
std::string why_no_pci(const DataplaneSpec& spec, const PortSpecs& ports);

// Each port has had one attempt when this returns. One that failed is down, and is tried again.
// `essential` points to some of the same specs. They are served first if hugepages are short.
std::unique_ptr<Backend> open_standalone(const DataplaneSpec& spec, const PortSpecs& ports,
                                         const PortSpecs& essential);

}  // namespace pscd::fastpath
