#include "control/te/traffic.hpp"

namespace pscd::control::te {

Traffic& Traffic::operator+=(const Traffic& more) {
  received += more.received;
  sent += more.sent;
  for (auto counter : {&Traffic::in_errors, &Traffic::in_unknown, &Traffic::in_discards,
                       &Traffic::out_errors, &Traffic::out_discards})
    this->*counter += more.*counter;
  return *this;
}

Traffic traffic_of(const fastpath::PortCounters& counters) {
  Traffic sum{counters.received, counters.sent};
  for (std::size_t reason = 0; reason < counters.drops.size(); ++reason) {
    std::uint64_t* counter = &sum.in_errors;
    switch (static_cast<Drop>(reason)) {
      using enum Drop;
      case none: continue;
      case not_mpls:
      case unknown_label:
      case unknown_channel:
      case no_service: counter = &sum.in_unknown; break;
      case wrong_port:
      case wrong_vlan:
      case foreign_vlan:
      case policed:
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
  return sum;
}

}  // namespace pscd::control::te
