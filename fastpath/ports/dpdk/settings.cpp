#include "fastpath/ports/dpdk/settings.hpp"

#include "base/system.hpp"

namespace pscd::fastpath {

std::uint32_t choose_mtu(const PortPlan& plan, const rte_eth_dev_info& info,
                         const DriverTraits& traits) {
  if (traits.any_size) return plan.mtu;
  const std::uint32_t most =
      std::min<std::uint32_t>(info.max_mtu, info.max_rx_pktlen - client_framing);
  const std::uint32_t mtu = plan.spec.mtu.value_or(std::min(plan.mtu, most));
  if (mtu > most) {
    throw std::runtime_error("the device takes an MTU of " + std::to_string(most) +
                             " at most, not " + std::to_string(mtu));
  }
  return mtu;
}

// No offload is asked for. So the CRC is stripped, and VLAN tags are neither stripped nor filtered.
rte_eth_conf device_conf(const PortSpec& spec, std::uint32_t mtu, const rte_eth_dev_info& info,
                         const DriverTraits& traits) {
  rte_eth_conf conf{};
  if (!traits.any_size) conf.rxmode.mtu = mtu;
  // With the link interrupt on, a poll returns only what the last interrupt found. Several devices
  // raise it late or never.
  conf.intr_conf.lsc = traits.link_interrupt && (*info.dev_flags & RTE_ETH_DEV_INTR_LSC) != 0;
  conf.intr_conf.rmv = (*info.dev_flags & RTE_ETH_DEV_INTR_RMV) != 0;
  auto& hash = conf.rx_adv_conf.rss_conf.rss_hf;
  if (spec.queues.value_or(1) > 1) hash = info.flow_type_rss_offloads & RTE_ETH_RSS_IP;
  if (hash != 0) conf.rxmode.mq_mode = RTE_ETH_MQ_RX_RSS;
  return conf;
}

// Some drivers, such as ena, mlx5 and tap, ignore the MTU in the configuration.
void set_mtu(const Ethdev& device, std::uint32_t mtu, const DriverTraits& traits) {
  if (traits.any_size || traits.kernel_mtu) return;
  const int result = rte_eth_dev_set_mtu(device.id(), static_cast<std::uint16_t>(mtu));
  if (result != -ENOTSUP) check_code(result, "setting an MTU of " + std::to_string(mtu));
}

// An untrusted virtual function is told that it is promiscuous when it is not. So the addresses
// that a network port needs are also added one by one.
void receive_all_addresses(const Ethdev& device, const std::optional<wire::Mac>& oam_mac) {
  std::vector<rte_ether_addr> groups;
  std::vector<rte_ether_addr> others;
  const auto add = [&](const wire::Mac& mac) {
    rte_ether_addr address{};
    std::ranges::copy(mac, address.addr_bytes);
    (rte_is_multicast_ether_addr(&address) != 0 ? groups : others).push_back(address);
  };
  add(wire::point_to_point_mac);
  if (oam_mac && *oam_mac != wire::point_to_point_mac) add(*oam_mac);
  const auto count = static_cast<std::uint32_t>(groups.size());
  if (rte_eth_dev_set_mc_addr_list(device.id(), groups.data(), count) != 0)
    others.insert(others.end(), groups.begin(), groups.end());
  if (device.info().max_mac_addrs > others.size()) {
    for (rte_ether_addr& address : others) rte_eth_dev_mac_addr_add(device.id(), &address, 0);
  }
  rte_eth_allmulticast_enable(device.id());
  rte_eth_promiscuous_enable(device.id());
}

// A PAUSE frame would hold up the continuity checks with the data. em and igb turn the feature on
// at every start, and report it as off until the link has negotiated it.
void turn_pause_off(const Ethdev& device) {
  rte_eth_fc_conf flow_control{};
  if (rte_eth_dev_flow_ctrl_get(device.id(), &flow_control) != 0) return;
  flow_control.mode = RTE_ETH_FC_NONE;
  rte_eth_dev_flow_ctrl_set(device.id(), &flow_control);
}

}  // namespace pscd::fastpath
