// Decides how many queues a device gets, and how deep they are. This calls nothing in DPDK.
#pragma once

#include "fastpath/ports/dpdk/driver_traits.hpp"
#include "fastpath/ports/ethdev.hpp"

namespace pscd::fastpath {

struct QueueLayout {
  std::size_t rx = 1;  // these count the queues for OAM too, which are the last
  std::size_t tx = 1;
  bool oam_tx = false;
  std::string no_rules{};  // why no flow rule is to be tried; empty if they are
};

// Throws if the port's `queues` is more than the device has.
QueueLayout choose_layout(const PortSpec& spec, std::size_t workers, const rte_eth_dev_info& info,
                          const DriverTraits& traits, bool has_flow_rules);

// The deepest rings that together hold no more buffers than the plan allows.
RingDepths choose_depths(const PortPlan& plan, const QueueLayout& layout,
                         const DriverTraits& traits);

}  // namespace pscd::fastpath
