// What every device is told, apart from its queues and its flow rules.
#pragma once

#include "fastpath/ports/dpdk/driver_traits.hpp"
#include "fastpath/ports/ethdev.hpp"

namespace pscd::fastpath {

// The planned MTU, or the device's largest if that is less. Throws if the port asked for more.
std::uint32_t choose_mtu(const PortPlan& plan, const rte_eth_dev_info& info,
                         const DriverTraits& traits);

rte_eth_conf device_conf(const PortSpec& spec, std::uint32_t mtu, const rte_eth_dev_info& info,
                         const DriverTraits& traits);

// For a device that is configured and not yet started.
void set_mtu(const Ethdev& device, std::uint32_t mtu, const DriverTraits& traits);

// These two do as much as the driver allows.
void receive_all_addresses(const Ethdev& device, const std::optional<wire::Mac>& oam_mac);
void turn_pause_off(const Ethdev& device);

}  // namespace pscd::fastpath
