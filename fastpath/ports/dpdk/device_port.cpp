#include "fastpath/ports/dpdk/device_port.hpp"

#include <sys/eventfd.h>

#include <string_view>

namespace pscd::fastpath {

namespace {

// These drivers are one end of a pipe. Each queue must be matched at the other end, so they get one
// unless the configuration asks for more.
bool is_pipe(std::string_view driver) {
  return driver == "net_memif" || driver == "net_pcap" || driver == "net_vhost" ||
         driver == "net_virtio_user" || driver == "net_af_packet";
}

// These drivers have no MTU to set.
bool takes_any_size(std::string_view driver) {
  return driver == "net_memif" || driver == "net_pcap" || driver == "net_null";
}

int wake_link_monitor(std::uint16_t, rte_eth_event_type, void* eventfd, void*) {
  return eventfd_write(*static_cast<int*>(eventfd), 1);
}

}  // namespace

DevicePort::DevicePort(const PortPlan& plan, const PortContext& context, const Options& options)
    : device_(options.device), link_wakeup_(context.link_wakeup) {
  features.driver = device_.info().driver_name;
  features.numa_node = rte_eth_dev_socket_id(device_.id());
  state.mtu = plan.mtu;
  pool = context.pool;
  rte_ether_addr mac{};
  rte_eth_macaddr_get(device_.id(), &mac);
  set_mac(std::to_array(mac.addr_bytes));

  const Layout layout = choose_layout(plan, context.workers);
  device_.configure(conf_, layout.rx + layout.oam_rx, layout.tx + layout.oam_tx, pool);
  if (conf_.intr_conf.lsc != 0) {
    rte_eth_dev_callback_register(device_.id(), RTE_ETH_EVENT_INTR_LSC, wake_link_monitor,
                                  &link_wakeup_);
    features.link_watch = "interrupt";
  }
  if (options.starts_at_once) device_.start();
  rte_eth_promiscuous_enable(device_.id());  // for a client's frames, and OAM's multicast address
  make_queues(layout, options.rx_depth);
}

DevicePort::~DevicePort() {
  rte_eth_dev_callback_unregister(device_.id(), RTE_ETH_EVENT_INTR_LSC, wake_link_monitor,
                                  &link_wakeup_);
}

std::unique_ptr<PortChange> DevicePort::prepare_labels(const LabelChanges& changes) {
  if (!queues.steered) return Port::prepare_labels(changes);
  return at_commit([this, prepared = rules_.prepare(changes)]() mutable {
    if (!rules_.commit(prepared)) features.steering = "partial";  // the device's table is full
  });
}

bool DevicePort::has_link() const {
  rte_eth_link link{};
  return rte_eth_link_get_nowait(device_.id(), &link) == 0 && link.link_status != 0;
}

void DevicePort::set_mtu(const PortPlan& plan) {
  const rte_eth_dev_info& info = device_.info();
  const std::uint32_t most =
      std::min<std::uint32_t>(info.max_mtu, info.max_rx_pktlen - client_framing);
  const std::uint32_t mtu = plan.spec.mtu.value_or(std::min(plan.mtu, most));
  if (mtu > most) {
    throw std::runtime_error("the device takes an MTU of " + std::to_string(most) +
                             " at most, not " + std::to_string(mtu));
  }
  state.mtu = conf_.rxmode.mtu = mtu;
}

DevicePort::Layout DevicePort::choose_layout(const PortPlan& plan, std::size_t workers) {
  const rte_eth_dev_info& info = device_.info();
  if (!takes_any_size(info.driver_name)) set_mtu(plan);
  conf_.intr_conf.lsc = (*info.dev_flags & RTE_ETH_DEV_INTR_LSC) != 0;

  Layout layout;
  if (plan.spec.queues) {
    layout.rx = layout.tx = *plan.spec.queues;
    const std::size_t most = std::min(info.max_rx_queues, info.max_tx_queues);
    if (layout.rx > most) {
      throw std::runtime_error("the device has " + std::to_string(most) + " queues, not " +
                               std::to_string(layout.rx));
    }
    auto& hash = conf_.rx_adv_conf.rss_conf.rss_hf;
    if (layout.rx > 1) hash = info.flow_type_rss_offloads & RTE_ETH_RSS_IP;
    if (hash != 0) conf_.rxmode.mq_mode = RTE_ETH_MQ_RX_RSS;
    return layout;
  }
  if (is_pipe(info.driver_name)) return layout;

  layout.tx = std::min<std::size_t>(workers, info.max_tx_queues);
  layout.oam_tx = info.max_tx_queues > workers;
  if (info.max_rx_queues > workers) {
    // A rule can be validated only against queues that exist.
    device_.configure(conf_, workers + 1, layout.tx, pool);
    const auto last = static_cast<std::uint16_t>(workers);
    layout.oam_rx = FlowRule::oam(last).validate(device_.id());
    layout.steered =
        workers > 1 && FlowRule::lsp(wire::Label{wire::first_label}, 1).validate(device_.id());
    layout.rx = layout.steered ? workers : 1;
  }
  return layout;
}

void DevicePort::make_queues(const Layout& layout, std::size_t depth) {
  const auto queue = [&](std::size_t number) {
    return std::make_unique<EthdevQueue>(device_, number, depth);
  };
  for (std::size_t i = 0; i < layout.rx; ++i) queues.rx.push_back(queue(i));
  for (std::size_t i = 0; i < layout.tx; ++i) queues.tx.push_back(queue(i));
  if (layout.oam_tx) {
    queues.oam_tx = queue(layout.tx);
    features.oam_tx = "queue";
  }
  if (layout.oam_rx &&
      FlowRule::oam(static_cast<std::uint16_t>(layout.rx)).create(device_.id()) != nullptr) {
    queues.oam_rx = queue(layout.rx);
    features.oam_rx = "flow";
  }
  queues.steered = layout.steered;
  if (layout.steered) features.steering = "flow";
}

}  // namespace pscd::fastpath
