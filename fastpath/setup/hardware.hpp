// What the kernel says of a port's hardware. None of this needs root or a running DPDK.
#pragma once

#include "fastpath/ports/port_spec.hpp"

namespace pscd::fastpath {

// Whether the device string names a PCI address.
bool is_pci(const PortSpec& spec);
// Empty unless the port names an interface or a PCI device that this host lacks.
std::string why_absent(const PortSpec& spec);
// How its `device` is mistyped, if that can be seen without DPDK.
std::string why_misnamed(const PortSpec& spec);
// Either of those, or that a PCI device is bound to the wrong driver.
std::string why_unusable(const PortSpec& spec);
// -1 if it has none.
int numa_node_of(const PortSpec& spec);
// Whether the device is bound to a driver that has no IOMMU, and so needs physical addresses.
bool needs_physical_addresses(const PortSpec& spec);

}  // namespace pscd::fastpath
