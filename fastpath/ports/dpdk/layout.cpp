#include "fastpath/ports/dpdk/layout.hpp"

#include <bit>

namespace pscd::fastpath {

QueueLayout choose_layout(const PortSpec& spec, std::size_t workers, const rte_eth_dev_info& info,
                          const DriverTraits& traits, bool has_flow_rules) {
  const auto most = [&](std::size_t reported) -> std::size_t {
    if (traits.one_queue) return 1;
    return traits.power_of_two ? std::bit_floor(reported) : reported;
  };
  const auto rounded = [&](std::size_t count) {
    return traits.power_of_two ? std::bit_ceil(count) : count;
  };
  const std::size_t most_pairs = most(std::min(info.max_rx_queues, info.max_tx_queues));

  if (spec.queues) {
    if (*spec.queues > most_pairs) {
      throw std::runtime_error("the device has " + std::to_string(most_pairs) +
                               (most_pairs == 1 ? " queue, not " : " queues, not ") +
                               std::to_string(*spec.queues));
    }
    const std::size_t pairs = rounded(*spec.queues);
    return {pairs, pairs, false, "the port sets `queues`, which turns flow rules off"};
  }

  if (!has_flow_rules || traits.pipe) {
    // Without rules, more receive queues would stay empty, since NICs do not hash MPLS-TP.
    QueueLayout layout{.no_rules = "the driver has no flow rules"};
    if (traits.pipe || traits.spreads) return layout;
    layout.tx = std::clamp<std::size_t>(most(info.max_tx_queues), 1, rounded(workers + 1));
    layout.oam_tx = layout.tx > workers;
    return layout;
  }

  // The numbers are equal, because some drivers insist on that.
  const std::size_t pairs = std::clamp<std::size_t>(most_pairs, 1, rounded(workers + 1));
  return {pairs, pairs, pairs > workers, pairs > 1 ? "" : "the device has only one queue"};
}

RingDepths choose_depths(const PortPlan& plan, const QueueLayout& layout,
                         const DriverTraits& traits) {
  const auto depth = [&](std::size_t rings) {
    const std::size_t share = std::bit_floor(plan.queues * ring_size / rings);
    return static_cast<std::uint16_t>(std::min<std::size_t>(share, ring_size));
  };
  return {depth(traits.two_rings ? 2 * layout.rx : layout.rx), depth(layout.tx)};
}

}  // namespace pscd::fastpath
