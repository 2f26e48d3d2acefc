// Drops the frames that a switchover would deliver twice.
//
// While the far end sends on both paths, the newly selected path may lag the other, and so bring
// frames that were delivered already. Sequence numbers are checked only just after a switchover, so
// a far end that restarts its numbering is never shut out.
//
// At several Mpps an outage spans half the 16-bit range, and a fresh frame can look like an old
// one. So a frame counts as a duplicate only if the far end is sending on both paths, and the new
// path has not been seen to overtake the old.
#pragma once

#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

struct DuplicateCheck {
  [[gnu::always_inline]] static Verdict run(StageContext& context, EgressPacket& packet) {
    if (packet.sequence == 0) return Verdict::next();
    ServiceState& service = *packet.service;
    const psc::Path path = packet.lsp.path;
    const bool switched = path != service.last_path;
    if (switched) [[unlikely]] {
      const bool both_fed = service.copies_expected > 0 ||
                            context.shard.selector(service.domain).bridges(other(path));
      if (both_fed && !service.overtaken && !service.is_ahead(packet.sequence) &&
          packet.now < service.last_delivery + longest_lag)
        return Verdict::drop(Drop::duplicate);
      service.last_path = path;
    }
    service.last_sequence = packet.sequence;
    service.last_delivery = packet.now;
    service.overtaken = false;
    if (service.copies_expected > 0) --service.copies_expected;
    // A frame on this path after one on the standby path shows that the far end feeds both. If it
    // had only switched before us, it would have sent nothing more on this one.
    if (service.standby_heard && !switched) service.copies_expected = longest_run;
    service.standby_heard = false;
    return Verdict::next();
  }

  // Learns from a frame that the selector drops.
  static void note_unselected(const EgressPacket& packet) {
    ServiceState& service = *packet.service;
    if (packet.sequence == 0 || packet.lsp.path == service.last_path) return;
    service.overtaken = service.overtaken || service.is_ahead(packet.sequence);
    service.standby_heard = true;
  }

 private:
  static constexpr Duration longest_lag = 50ms;
  // More frames than one path's receive ring can bring before the other path's is read.
  static constexpr std::uint16_t longest_run = 4096;
};

}  // namespace pscd::fastpath
