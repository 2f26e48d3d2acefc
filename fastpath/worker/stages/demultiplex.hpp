// Finds the service of a frame from the network by its pseudowire label, and reads its control
// word. A status message ends here.
#pragma once

#include "fastpath/worker/stages/status_messages.hpp"

namespace pscd::fastpath {

struct Demultiplex {
  [[gnu::always_inline]] static Verdict run(StageContext& context, EgressPacket& packet) {
    const Action action = context.labels[packet.header.inner];
    if (!action.is(Action::service, context.worker)) [[unlikely]]
      return Verdict::drop(Drop::no_service);
    packet.slot = action.slot();
    const ServiceState& service = *(packet.service = &context.services[packet.slot]);
    if (service.domain != packet.lsp.domain) [[unlikely]]
      return Verdict::drop(Drop::no_service);

    packet.sequence = packet.header.sequence();
    if (service.header_size != wire::header_size || !packet.header.has_control_word())
        [[unlikely]] {
      if (is_status(context.extras[packet.slot], packet.header))
        return Verdict::drop(receive_status(context, packet.frame, packet.slot, packet.lsp_slot));
      if (service.blocked()) return Verdict::drop(Drop::service_down);
      if (packet.header.error == Drop::unknown_channel) return Verdict::drop(Drop::unknown_channel);
      // A first nibble of 1 marks the OAM of the pseudowire or of DetNet (RFC 8964 section 4.3).
      if (service.hitless() && packet.header.control >> 28 != 1)
        context.merges.note_bare_frame(packet.slot, packet.now);
      if (service.header_size == wire::header_size) return Verdict::drop(Drop::bad_control_word);
      packet.sequence = 0;  // the service has no control word, so those bytes are the client's
    }
    if (packet.frame->pkt_len - service.header_size < wire::ethernet_size) [[unlikely]]
      return Verdict::drop(Drop::too_short);
    return Verdict::next();
  }
};

}  // namespace pscd::fastpath
