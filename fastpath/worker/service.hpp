// The state of one Ethernet pseudowire (RFC 4448), in one cache line.
#pragma once

#include "engine/common/terms.hpp"
#include "fastpath/worker/spec.hpp"
#include "fastpath/worker/status.hpp"

namespace pscd::fastpath {

struct alignas(64) Service {
  explicit Service(const ServiceSpec& spec)
      : domain(spec.domain),
        lsps(spec.lsps),
        class_bits(wire::LabelEntry{wire::Label{}, spec.traffic_class, false, 0}.encode()),
        label_entry(wire::LabelEntry{spec.out_label, spec.traffic_class, true}.encode()),
        port(spec.port),
        next_sequence(spec.sequencing ? 1 : 0),
        header_size(static_cast<std::uint16_t>(spec.blocked        ? 0
                                               : spec.control_word ? wire::header_size
                                                                   : wire::control_word_at)) {}

  // The counters carry on, and the sequence numbers while it is the same pseudowire.
  void reconfigure(const ServiceSpec& spec) {
    Service changed(spec);
    const bool same =
        header_size != 0 && wire::LabelEntry::decode(label_entry).label == spec.out_label;
    if (spec.sequencing && next_sequence != 0 && same) changed.next_sequence = next_sequence;
    changed.counters = counters;
    *this = changed;
  }

  // RFC 4385 section 4.1: the numbers wrap to 1, since 0 says that there are none.
  std::uint16_t take_sequence() {
    const std::uint16_t taken = next_sequence;
    if (taken != 0) next_sequence = taken == 0xffff ? 1 : taken + 1;
    return taken;
  }

  // While the far end feeds both paths, the path just selected may be behind the other and bring
  // frames that were delivered already. The numbers are used for this alone, so a far end that
  // restarts its count is never shut out.
  //
  // At several Mpps an outage spans half the 16-bit range, and a fresh frame can look like an old
  // one. So a frame is a duplicate only if both paths are being fed, and the new one has not been
  // seen to overtake the old.
  bool is_duplicate(std::uint16_t sequence, psc::Path path, Selector selector, Instant now) {
    const bool switched = path != last_path;
    if (switched) [[unlikely]] {
      const bool both_fed = copies_expected > 0 || selector.bridges(other(path));
      if (both_fed && !overtaken && !is_ahead(sequence) && now < last_delivery + 50ms) return true;
      last_path = path;
    }
    last_sequence = sequence;
    last_delivery = now;
    overtaken = false;
    if (copies_expected > 0) --copies_expected;
    // A far end that has only switched first sends nothing more on this path.
    if (standby_heard && !switched) copies_expected = 4096;  // more than a ring brings in a row
    standby_heard = false;
    return false;
  }
  // Takes the number of a frame that came on the path that is not selected.
  void note_standby(std::uint16_t sequence, psc::Path path) {
    if (path == last_path) return;
    overtaken = overtaken || is_ahead(sequence);
    standby_heard = true;
  }
  bool is_ahead(std::uint16_t sequence) const {
    return static_cast<std::int16_t>(sequence - last_sequence) > 0;
  }

  std::uint32_t domain;
  std::array<std::uint32_t, 2> lsps;
  std::uint32_t class_bits;  // for the LSP's label
  std::uint32_t label_entry;
  std::uint16_t port;
  std::uint16_t next_sequence;
  std::uint16_t header_size;  // 0 while it is blocked
  std::uint16_t last_sequence = 0;
  std::uint16_t copies_expected = 0;  // for this many more deliveries
  psc::Path last_path = psc::Path::working;
  bool standby_heard : 1 = false;  // both since the last delivery
  bool overtaken : 1 = false;
  Instant last_delivery = Instant::min();
  ServiceCounters counters;
};
static_assert(sizeof(Service) == 64);

}  // namespace pscd::fastpath
