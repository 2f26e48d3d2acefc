// Finds the service of a client's frame, and hands the frame over if another worker has that
// service.
#pragma once

#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

struct Classify {
  // Comes first, for a whole burst, so that the prefetching can use the results too.
  static void look_up(const LookupTables& tables, std::span<const Frame> frames, Action* actions) {
    for (Frame frame : frames) *actions++ = tables.by_tags(frame->port, bytes_of(frame));
  }

  [[gnu::always_inline]] static Verdict run(StageContext& context, IngressPacket& packet) {
    Frame frame = packet.frame;
    if (frame->data_len < wire::ethernet_size || !is_whole(frame)) [[unlikely]]
      return Verdict::drop(is_whole(frame) ? Drop::too_short : Drop::too_long);
    const Action action = packet.action;
    if (!action.is(Action::service, context.worker)) [[unlikely]] {
      if (action.kind() != Action::service) return Verdict::drop(Drop::no_service);
      return hand_over(frame, *context.handoffs[action.worker()]);
    }
    packet.slot = action.slot();
    packet.service = &context.services[packet.slot];
    if (packet.service->blocked()) [[unlikely]]
      return Verdict::drop(Drop::service_down);
    return Verdict::next();
  }

 private:
  [[gnu::noinline]] static Verdict hand_over(Frame frame, HandoffRings& rings) {
    return rings.client_shares.send(rings.from_client, frame) ? Verdict::taken()
                                                              : Verdict::drop(Drop::handoff_full);
  }
};

}  // namespace pscd::fastpath
