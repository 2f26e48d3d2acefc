#include "fastpath/ports/dpdk/device_port.hpp"

#include "fastpath/ports/device_string.hpp"
#include "fastpath/ports/dpdk/nic_queue.hpp"
#include "fastpath/ports/dpdk/settings.hpp"

namespace pscd::fastpath {

DevicePort::DevicePort(const PortPlan& plan, const PortContext& context, const Options& options)
    : attempt_(plan.spec, std::chrono::steady_clock::now()),
      device_(attempt_.run([&] { return Ethdev(options.device); })) {
  attempt_.run([&] { set_up(plan, context, options); });
  attempt_.succeeded();
}

void DevicePort::set_up(const PortPlan& plan, const PortContext& context, const Options& options) {
  const rte_eth_dev_info& info = device_.info();
  if (device_argument(options.device, "zero-copy") == "yes") traits_.copies = false;
  features.driver = info.driver_name;
  features.numa_node = rte_eth_dev_socket_id(device_.id());
  state.mtu = choose_mtu(plan, info, traits_);
  pool = context.pool;

  const bool has_rules = traits_.no_validation || has_flow_rules(device_.id());
  QueueLayout layout = choose_layout(plan.spec, context.workers, info, traits_, has_rules);
  bring_up(plan, layout, options.starts_at_once);
  features.oam_rx_reason = features.steering_reason = layout.no_rules;
  if (layout.no_rules.empty()) try_rules(plan, context.workers, layout);
  if (context.workers == 1) features.steering_reason = "there is only one worker";
  make_queues(layout, options.rx_depth);

  rte_ether_addr mac{};
  rte_eth_macaddr_get(device_.id(), &mac);
  set_mac(std::to_array(mac.addr_bytes));
  // This comes last, because a virtual function may announce a reset that its own set-up caused.
  events_.emplace(device_, *this, context.link_wakeup);
}

void DevicePort::bring_up(const PortPlan& plan, const QueueLayout& layout, bool start) {
  const rte_eth_conf conf = device_conf(plan.spec, state.mtu, device_.info(), traits_);
  if (conf.intr_conf.lsc != 0) features.link_watch = "interrupt";
  device_.configure(conf, layout.rx, layout.tx, pool, choose_depths(plan, layout, traits_));
  set_mtu(device_, state.mtu, traits_);
  if (start) device_.start();
  receive_all_addresses(device_, plan.spec.oam_mac);
  turn_pause_off(device_);
}

// Only creating a rule on a started device shows that it is accepted. A queue that then has no rule
// is kept and polled like the others, since starting a NIC again takes its link down for seconds.
void DevicePort::try_rules(const PortPlan& plan, std::size_t workers, QueueLayout& layout) {
  const auto last = static_cast<std::uint16_t>(layout.rx - 1);
  OamSteering oam = steer_oam(device_.id(), traits_, last, plan.spec.oam_mac);
  features.oam_rule = oam.rule;
  oam_rung_ = oam.rung;
  oam_mac = plan.spec.oam_mac;
  features.oam_rx_reason = std::move(oam.reason);
  if (layout.rx != workers + 1) {
    features.steering_reason = "the device has too few queues to give one to each worker";
  } else if (workers > 1) {
    features.steering_reason = rules_.try_out();
    queues.steered = features.steering_reason.empty();
  }
  if (oam.rule != nullptr || !(queues.steered || traits_.spreads)) return;

  // Here the spare queues cannot stay: steering needs exactly one for each worker, and a device
  // that spreads frames by itself would reorder them.
  if (queues.steered) {
    layout.rx = workers;
  } else {
    layout = {};
  }
  device_.stop();
  bring_up(plan, layout, true);
}

void DevicePort::make_queues(const QueueLayout& layout, std::size_t depth) {
  const auto queue = [&](std::size_t number) -> std::unique_ptr<EthdevQueue> {
    if (traits_.copies && traits_.lossless)
      return std::make_unique<EthdevQueue>(device_, number, depth);
    return std::make_unique<NicQueue>(device_, number, depth, traits_);
  };
  const std::size_t data_rx = features.oam_rule != nullptr ? layout.rx - 1 : layout.rx;
  const std::size_t data_tx = layout.oam_tx ? layout.tx - 1 : layout.tx;
  for (std::size_t i = 0; i < data_rx; ++i) queues.rx.push_back(queue(i));
  for (std::size_t i = 0; i < data_tx; ++i) queues.tx.push_back(queue(i));
  if (data_rx < layout.rx) {
    queues.oam_rx = queue(data_rx);
    features.oam_rx = "flow";
  }
  if (data_tx < layout.tx) {
    queues.oam_tx = queue(data_tx);
    features.oam_tx = "queue";
  }
  if (queues.steered) features.steering = "flow";
}

// A rule that no LSP needs does no harm, so these stay even if the change is refused.
void DevicePort::steer_oam_of(const LabelChanges& changes) {
  const auto queue = static_cast<std::uint16_t>(queues.rx.size());
  const auto need = [&](OamForm form) {
    if (!std::exchange(oam_forms_[form.tagged][form.rfc5885], true))
      steer_oam_form(device_.id(), oam_rung_, queue, oam_mac, form);
  };
  for (const auto& [label, worker, framing] : changes.claimed) {
    const bool tagged = framing.vlan != 0;
    need({tagged, false});
    if (framing.cc_channel != wire::Channel::bfd) continue;
    need({tagged && oam_rung_ != OamSteering::Rung::after_ethernet, true});
  }
}

void DevicePort::apply(const PortSettings& settings) noexcept try {
  Port::apply(settings);
  if (!settings.checks_section || !queues.oam_rx || std::exchange(steers_section_, true)) return;
  steer_oam_form(device_.id(), oam_rung_, static_cast<std::uint16_t>(queues.rx.size()), oam_mac,
                 {.section = true});
} catch (const std::bad_alloc&) {
  // Meanwhile the checks arrive among the data, as if the rule had been refused.
  steers_section_ = false;
}

std::string DevicePort::set_link(bool up) {
  const std::lock_guard lock(reading_);
  const int result =
      up ? rte_eth_dev_set_link_up(device_.id()) : rte_eth_dev_set_link_down(device_.id());
  if (result == -ENOTSUP) return Port::set_link(up);
  return result == 0 ? "" : std::generic_category().message(-result);
}

std::unique_ptr<PortChange> DevicePort::prepare_labels(const LabelChanges& changes) {
  if (queues.oam_rx) steer_oam_of(changes);
  if (!queues.steered) return Port::prepare_labels(changes);
  // A commit must not allocate, so the reason is made beforehand.
  std::string reason = "the device's table of rules is full";
  return at_commit([this, prepared = rules_.prepare(changes), reason]() mutable {
    if (rules_.commit(prepared)) return;
    features.steering = "partial";
    features.steering_reason.swap(reason);
  });
}

// A driver with a ring counts each refill that fails, and loses no frame by it. If the ring then
// runs dry, the NIC counts what it misses.
void DevicePort::add_early_drops(PortCounters& counters) {
  const std::lock_guard lock(reading_);
  rte_eth_stats stats{};
  if (rte_eth_stats_get(device_.id(), &stats) != 0) return;
  counters.drop(Drop::rx_full, stats.imissed);
  counters.drop(Drop::rx_error, stats.ierrors);
  if (traits_.copies) counters.drop(Drop::no_buffer, stats.rx_nombuf);
}

// This never waits for the slow path, since the links of all ports are checked on one thread.
void DevicePort::check_link(Instant, const Quiesce&) {
  if (!events_->device_works()) return state.set_link(false);
  if (const std::unique_lock lock(reading_, std::try_to_lock); lock) state.set_link(has_link());
}

bool DevicePort::has_link() const {
  rte_eth_link link{};
  return rte_eth_link_get_nowait(device_.id(), &link) == 0 && link.link_status != 0;
}

}  // namespace pscd::fastpath
