// A port given as a DPDK device string. It uses each offload that the device proves to have.
#include <sys/eventfd.h>

#include <string_view>

#include "fastpath/ports/ethdev.hpp"
#include "fastpath/ports/memif.hpp"
#include "fastpath/ports/pools.hpp"
#include "fastpath/ports/port.hpp"
#include "fastpath/ports/steering.hpp"

namespace pscd::fastpath {
namespace {

constexpr Duration reconnect_interval = 50ms;
constexpr Duration longest_handshake = 3s;
constexpr std::size_t deepest_memif_ring = 1U << 14;

class DevicePort final : public Port {
 public:
  DevicePort(const PortPlan& plan, const PortContext& context)
      : name_(plan.spec.device),
        device_(memif::is_memif(name_) ? memif::with_room_for(name_, plan.mtu) : name_),
        link_wakeup_(context.link_wakeup) {
    const std::string_view driver = device_.info().driver_name;
    const bool is_memif = driver == "net_memif";
    reconnects_ = is_memif && !memif::is_server(plan.spec.device);
    state.ends_with_peer = is_memif;
    features.driver = driver;
    features.numa_node = rte_eth_dev_socket_id(device_.id());
    state.mtu = plan.mtu;
    pool = context.pools.general(features.numa_node);
    rte_ether_addr mac{};
    rte_eth_macaddr_get(device_.id(), &mac);
    std::ranges::copy(mac.addr_bytes, features.mac.begin());

    // These are ends of a pipe. They have no MTU, and each queue must be matched at the other end.
    const bool pipe = is_memif || driver == "net_pcap" || driver == "net_vhost" ||
                      driver == "net_virtio_user" || driver == "net_af_packet";
    const bool any_size = is_memif || driver == "net_pcap" || driver == "net_null";
    const Layout layout = choose_layout(plan, context.workers, pipe, any_size);
    device_.configure(conf_, layout.rx + layout.oam_rx, layout.tx + layout.oam_tx, pool);
    if (conf_.intr_conf.lsc != 0) {
      rte_eth_dev_callback_register(device_.id(), RTE_ETH_EVENT_INTR_LSC, wake, &link_wakeup_);
      features.link_watch = "interrupt";
    }
    if (!reconnects_) device_.start();
    rte_eth_promiscuous_enable(device_.id());  // for a client's frames, and OAM's multicast address
    make_queues(layout, is_memif ? deepest_memif_ring : 0);
  }

  ~DevicePort() override {
    rte_eth_dev_callback_unregister(device_.id(), RTE_ETH_EVENT_INTR_LSC, wake, &link_wakeup_);
    if (!memif::is_memif(name_)) return;
    // Closing one frees what the interrupt thread still listens on. It ends with the process.
    device_.leave_open();
    memif::remove_socket(name_, false);
  }

  void claim(wire::Label label, std::uint8_t worker) override {
    if (!queues.steered) return;
    if (rte_flow* rule = FlowRule::lsp(label, worker).create(device_.id())) {
      rules_[label] = rule;
    } else {
      features.steering = "partial";  // the device's table is full
    }
  }

  void release(wire::Label label) override {
    rte_flow_error error{};
    if (const auto rule = rules_.extract(label)) {
      rte_flow_destroy(device_.id(), rule.mapped(), &error);
    }
  }

  void add_early_drops(PortCounters& counters) override { device_.add_early_drops(counters); }

  void check_link(Instant now, const Quiesce& quiesce) override {
    rte_eth_link link{};
    const bool up = rte_eth_link_get_nowait(device_.id(), &link) == 0 && link.link_status != 0;
    if (up && !state.up() && memif::is_memif(name_)) memif::touch_rings();
    state.set_link(up);
    if (up) patience_ = reconnect_interval;
    if (up || !reconnects_ || now < next_attempt_ || !quiesce()) return;
    // A refusal looks the same as a slow handshake, so each one gets longer than the last.
    const bool reached = memif::reconnect(device_.id());
    patience_ = reached ? std::min(2 * patience_, longest_handshake) : reconnect_interval;
    next_attempt_ = now + patience_;
  }

 private:
  struct Layout {
    std::size_t rx = 1;
    std::size_t tx = 1;
    bool oam_rx = false;
    bool oam_tx = false;
    bool steered = false;
  };

  static int wake(std::uint16_t, rte_eth_event_type, void* eventfd, void*) {
    return eventfd_write(*static_cast<int*>(eventfd), 1);
  }

  void set_mtu(const PortPlan& plan) {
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

  Layout choose_layout(const PortPlan& plan, std::size_t workers, bool pipe, bool any_size) {
    const rte_eth_dev_info& info = device_.info();
    if (!any_size) set_mtu(plan);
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
    if (pipe) return layout;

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

  void make_queues(const Layout& layout, std::size_t depth) {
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

  std::string name_;
  Ethdev device_;
  std::map<wire::Label, rte_flow*> rules_;
  rte_eth_conf conf_{};
  int link_wakeup_;
  bool reconnects_ = false;
  Duration patience_ = reconnect_interval;
  Instant next_attempt_;
};

}  // namespace

std::unique_ptr<Port> open_device(const PortPlan& plan, const PortContext& context) {
  if (!memif::is_memif(plan.spec.device) || !memif::is_server(plan.spec.device))
    return std::make_unique<DevicePort>(plan, context);
  memif::remove_socket(plan.spec.device, true);
  // A server listens from the moment that it is probed, before it has any queues.
  std::unique_ptr<Port> port;
  memif::on_interrupt_thread([&] { port = std::make_unique<DevicePort>(plan, context); });
  return port;
}

}  // namespace pscd::fastpath
