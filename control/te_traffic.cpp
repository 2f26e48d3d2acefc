#include "control/te_traffic.hpp"

#include "control/model/te.hpp"

namespace pscd::control::te {

Instant counted_since(Node& node, const Row& interface) {
  Instant latest = node.tracker().link(interface).counted_since;
  for (const Row* lower : lowers(node.model(), interface))
    latest = std::max(latest, counted_since(node, *lower));
  return latest;
}

Traffic traffic(Node& node, const Row& interface) {
  Traffic sum;
  if (const auto* lsp = config::as<config::Lsp>(&interface)) {
    const fastpath::LspSnapshot status = node.deployment().status_of(*lsp);
    return {status.received, status.sent};
  }
  if (interface.kind == Kind::port) {
    const fastpath::PortCounters counters = node.dataplane().port(interface.id).counters;
    sum = {counters.received, counters.sent};
    for (std::size_t reason = 1; reason < counters.drops.size(); ++reason) {
      std::uint64_t* counter = &sum.in_errors;
      switch (static_cast<Drop>(reason)) {
        using enum Drop;
        case not_mpls:
        case unknown_label:
        case unknown_channel:
        case no_service: counter = &sum.in_unknown; break;
        case wrong_port:
        case service_down:
        case oam_disabled:
        case not_selected:
        case duplicate:
        case rx_full:
        case handoff_full: counter = &sum.in_discards; break;
        case too_long: counter = &sum.out_errors; break;
        case muted:
        case link_down:
        case tx_full:
        case no_buffer: counter = &sum.out_discards; break;
        default: break;
      }
      *counter += counters.drops[reason];
    }
  }
  for (const Row* lower : lowers(node.model(), interface)) {
    const Traffic more = traffic(node, *lower);
    sum.received += more.received;
    sum.sent += more.sent;
    for (auto counter : {&Traffic::in_errors, &Traffic::in_unknown, &Traffic::in_discards,
                         &Traffic::out_errors, &Traffic::out_discards}) {
      sum.*counter += more.*counter;
    }
  }
  return sum;
}

}  // namespace pscd::control::te
