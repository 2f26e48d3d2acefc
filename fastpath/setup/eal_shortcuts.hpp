// rte_eal_init has two slow steps that no option turns off, and a restarted node forwards nothing
// until it returns. It loads every installed driver, and where the CPU does not state the rate of
// its time stamp counter, it sleeps 100 ms to measure that. pscd interposes the two calls
// of the C library behind these steps. If a release of DPDK makes other calls, it only starts more
// slowly.
#pragma once

#include <filesystem>
#include <vector>

#include "fastpath/setup/spec.hpp"

namespace pscd::fastpath {

// The plug-ins in `folder` that these ports need. Empty if all must be loaded: for a PCI device, a
// virtual device of another kind than those that pscd knows, or any option in dataplane.eal.
std::vector<std::filesystem::path> needed_drivers(const DataplaneSpec& spec,
                                                  const std::vector<PortSpec>& ports,
                                                  const std::filesystem::path& folder);

// Loads the plug-in that a later port needs, if it is not loaded yet. Returns true if that took
// loading all of them.
bool load_driver_for(const PortSpec& port, const std::filesystem::path& folder);

// While one of these exists, rte_eal_init on the same thread measures the counter for only 5 ms.
// With `named_drivers_only` it also finds its folder of plug-ins empty, and so loads only those
// given with -d.
class EalShortcuts {
 public:
  explicit EalShortcuts(bool named_drivers_only);
  ~EalShortcuts();
  EalShortcuts(const EalShortcuts&) = delete;
  EalShortcuts& operator=(const EalShortcuts&) = delete;
};

}  // namespace pscd::fastpath
