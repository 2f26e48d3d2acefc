// The state of one service, an Ethernet pseudowire (RFC 4448), in one cache line.
#pragma once

#include "engine/common/terms.hpp"
#include "fastpath/worker/tables/service_spec.hpp"

namespace pscd::fastpath {

struct alignas(64) ServiceState {
  explicit ServiceState(const ServiceSpec& spec)
      : domain(spec.domain),
        lsps(spec.lsps),
        class_bits(wire::LabelEntry{wire::Label{}, spec.traffic_class, false, 0}.encode()),
        label_entry(wire::LabelEntry{spec.out_label, spec.traffic_class, true}.encode()),
        port(spec.port),
        next_sequence(spec.sequencing ? 1 : 0),
        header_size(static_cast<std::uint16_t>(spec.blocked        ? 0
                                               : spec.control_word ? wire::header_size
                                                                   : wire::control_word_at)) {}

  // The counters carry on. So do the sequence numbers, if the outgoing label stays the same.
  void reconfigure(const ServiceSpec& spec) {
    ServiceState changed(spec);
    const bool same = !blocked() && wire::LabelEntry::decode(label_entry).label == spec.out_label;
    if (spec.sequencing && next_sequence != 0 && same) changed.next_sequence = next_sequence;
    changed.counters = counters;
    *this = changed;
  }
  bool blocked() const { return header_size == 0; }

  // RFC 4385 section 4.1: the numbers wrap to 1, since 0 means that frames are not numbered.
  std::uint16_t take_sequence() {
    const std::uint16_t taken = next_sequence;
    if (taken != 0) next_sequence = taken == 0xffff ? 1 : taken + 1;
    return taken;
  }
  // Whether a received number is later than that of the last frame delivered.
  bool is_ahead(std::uint16_t sequence) const {
    return static_cast<std::int16_t>(sequence - last_sequence) > 0;
  }

  std::uint32_t domain;
  std::array<std::uint32_t, 2> lsps;
  std::uint32_t class_bits;   // the traffic class, in its position in the LSP's label entry
  std::uint32_t label_entry;  // the pseudowire's
  PortId port;
  std::uint16_t next_sequence;
  std::uint16_t header_size;  // the bytes pushed in front of a client's frame

  // For the duplicate check. The standby path is the one that the last delivery did not come on.
  std::uint16_t last_sequence = 0;
  std::uint16_t copies_expected = 0;  // both paths count as fed for this many more deliveries
  psc::Path last_path = psc::Path::working;
  bool standby_heard : 1 = false;  // it has brought a frame since the last delivery
  bool overtaken : 1 = false;      // and that frame was ahead of the last delivery
  Instant last_delivery = Instant::min();

  ServiceCounters counters;
};
static_assert(sizeof(ServiceState) == 64);

}  // namespace pscd::fastpath
