#include "tests/fastpath/ports/dpdk/stand_in.hpp"

#include <rte_errno.h>

using pscd::test::nic;

std::size_t pscd::test::StandIn::queue_of(const Buffer& frame) const {
  const InstalledRule* best = nullptr;
  for (const InstalledRule& rule : rules) {
    const bool matches = std::ranges::all_of(rule.match, [&](const ComparedByte& byte) {
      const std::size_t tag = byte.behind_tag && wire::has_tag(frame) ? wire::tag_size : 0;
      return ((frame.at(byte.at + tag) ^ byte.value) & byte.mask) == 0;
    });
    if (!matches) continue;
    if (best != nullptr && best->priority == rule.priority) {
      EXPECT_EQ(best->queue, rule.queue) << "two rules of one priority disagree";
    }
    if (best == nullptr || rule.priority < best->priority) best = &rule;
  }
  return best == nullptr ? 0 : best->queue;
}

extern "C" {
decltype(rte_eth_dev_info_get) __real_rte_eth_dev_info_get;
decltype(rte_eth_dev_configure) __real_rte_eth_dev_configure;
decltype(rte_eth_rx_queue_setup) __real_rte_eth_rx_queue_setup;
decltype(rte_eth_tx_queue_setup) __real_rte_eth_tx_queue_setup;
decltype(rte_eth_dev_start) __real_rte_eth_dev_start;
decltype(rte_eth_dev_stop) __real_rte_eth_dev_stop;
decltype(rte_flow_validate) __real_rte_flow_validate;

int __wrap_rte_eth_dev_info_get(std::uint16_t id, rte_eth_dev_info* info) {
  const int result = __real_rte_eth_dev_info_get(id, info);
  nic.id = id;
  if (nic.driver == nullptr) return result;
  info->driver_name = nic.driver;
  info->max_rx_queues = info->max_tx_queues = nic.most_queues;
  info->max_mac_addrs = 16;
  info->max_rx_pktlen = 9018;
  *const_cast<std::uint32_t*>(info->dev_flags) |= RTE_ETH_DEV_INTR_LSC;
  return result;
}

int __wrap_rte_eth_dev_configure(std::uint16_t id, std::uint16_t rx, std::uint16_t tx,
                                 const rte_eth_conf* conf) {
  nic.conf = *conf;
  nic.rx_queues = rx;
  nic.tx_queues = tx;
  nic.rx_descriptors = nic.tx_descriptors = 0;
  return __real_rte_eth_dev_configure(id, rx, tx, conf);
}

int __wrap_rte_eth_rx_queue_setup(std::uint16_t id, std::uint16_t queue, std::uint16_t depth,
                                  unsigned node, const rte_eth_rxconf* conf, rte_mempool* pool) {
  nic.rx_descriptors += depth;
  nic.drops_when_full = conf != nullptr && conf->rx_drop_en != 0;
  return __real_rte_eth_rx_queue_setup(id, queue, depth, node, conf, pool);
}

int __wrap_rte_eth_tx_queue_setup(std::uint16_t id, std::uint16_t queue, std::uint16_t depth,
                                  unsigned node, const rte_eth_txconf* conf) {
  nic.tx_descriptors += depth;
  return __real_rte_eth_tx_queue_setup(id, queue, depth, node, conf);
}

int __wrap_rte_eth_dev_start(std::uint16_t id) {
  nic.started = nic.pause = true;
  ++nic.starts;
  return __real_rte_eth_dev_start(id);
}

int __wrap_rte_eth_dev_stop(std::uint16_t id) {
  nic.started = false;
  nic.rules.clear();
  return __real_rte_eth_dev_stop(id);
}

int __wrap_rte_eth_dev_set_mtu(std::uint16_t, std::uint16_t mtu) {
  if (nic.started) return -EBUSY;
  nic.mtu = mtu;
  return nic.mtu_result;
}

// Like em and igb, it reports no PAUSE while the link is still negotiating.
int __wrap_rte_eth_dev_flow_ctrl_get(std::uint16_t, rte_eth_fc_conf* conf) {
  *conf = {};
  conf->autoneg = 1;
  return 0;
}

int __wrap_rte_eth_dev_flow_ctrl_set(std::uint16_t, rte_eth_fc_conf* conf) {
  if (conf->autoneg != 1) return -ENOTSUP;
  nic.pause = conf->mode != RTE_ETH_FC_NONE;
  return 0;
}

int __wrap_rte_eth_dev_mac_addr_add(std::uint16_t, rte_ether_addr* address, std::uint32_t) {
  nic.addresses.push_back(std::to_array(address->addr_bytes));
  return 0;
}

int __wrap_rte_eth_dev_set_mc_addr_list(std::uint16_t, rte_ether_addr* list, std::uint32_t count) {
  if (!nic.has_multicast_list) return -ENOTSUP;
  for (const rte_ether_addr& address : std::span(list, count)) {
    if (rte_is_multicast_ether_addr(&address) == 0) return -EINVAL;
    nic.addresses.push_back(std::to_array(address.addr_bytes));
  }
  return 0;
}

int __wrap_rte_eth_allmulticast_enable(std::uint16_t) {
  nic.all_multicast = true;
  return 0;
}

int __wrap_rte_eth_stats_get(std::uint16_t, rte_eth_stats* stats) {
  *stats = nic.stats;
  return 0;
}

// It passes any rule that has items, since validation proves nothing.
int __wrap_rte_flow_validate(std::uint16_t id, const rte_flow_attr* attributes,
                             const rte_flow_item* items, const rte_flow_action* actions,
                             rte_flow_error* error) {
  EXPECT_STRNE(nic.driver, "mlx5_pci") << "with dv_flow_en=2 this calls a null pointer";
  if (nic.parser == nullptr) return __real_rte_flow_validate(id, attributes, items, actions, error);
  return items->type == RTE_FLOW_ITEM_TYPE_END ? -EINVAL : 0;
}

rte_flow* __wrap_rte_flow_create(std::uint16_t, const rte_flow_attr* attributes,
                                 const rte_flow_item* items, const rte_flow_action* actions,
                                 rte_flow_error* error) {
  EXPECT_TRUE(attributes->ingress && !attributes->egress && !attributes->transfer);
  EXPECT_EQ(attributes->group, 0U);
  EXPECT_EQ(actions[0].type, RTE_FLOW_ACTION_TYPE_QUEUE);
  EXPECT_EQ(actions[1].type, RTE_FLOW_ACTION_TYPE_END);
  const std::uint16_t queue = static_cast<const rte_flow_action_queue*>(actions->conf)->index;
  EXPECT_LT(queue, nic.rx_queues);
  std::size_t count = 0;
  while (items[count].type != RTE_FLOW_ITEM_TYPE_END) ++count;
  try {
    if (nic.parser == nullptr) throw pscd::test::RuleRefused{"not implemented"};
    auto match = nic.parser({{items, count}, attributes->priority, nic.started, nic.rules});
    if (nic.rules.size() == nic.table_size) {
      rte_errno = ENOSPC;  // some drivers give no message
      return nullptr;
    }
    nic.rules.push_back({std::move(match), attributes->priority, queue});
    return reinterpret_cast<rte_flow*>(&nic.rules.back());
  } catch (const pscd::test::RuleRefused& refused) {
    error->message = refused.message;
    return nullptr;
  }
}

int __wrap_rte_flow_destroy(std::uint16_t, rte_flow* flow, rte_flow_error*) {
  const auto is_it = [&](auto& rule) { return reinterpret_cast<rte_flow*>(&rule) == flow; };
  EXPECT_EQ(nic.rules.remove_if(is_it), 1U);
  return 0;
}
}
