// Finds the service of a frame from the network by its pseudowire label, and reads its control
// word. A status message or an echo ends here.
#pragma once

#include "fastpath/worker/stages/echo_messages.hpp"
#include "fastpath/worker/stages/status_messages.hpp"

namespace pscd::fastpath {

struct Demultiplex {
  [[gnu::always_inline]] static Verdict run(StageContext& context, EgressPacket& packet) {
    const Action action = context.labels[packet.header.inner];
    if (!action.is(Action::service, context.worker)) [[unlikely]]
      return Verdict::drop(
          refuse(context, packet.frame, packet.header, packet.lsp_slot, packet.now));
    packet.slot = action.slot();
    const ServiceState& service = *(packet.service = &context.services[packet.slot]);
    if (service.domain != packet.lsp.domain) [[unlikely]] {
      if (packet.lsp.domain != LspForwarding::shared || service.lsps[1] != packet.lsp_slot)
        return Verdict::drop(
            refuse(context, packet.frame, packet.header, packet.lsp_slot, packet.now));
    }

    packet.sequence = packet.header.sequence();
    if (service.header_size != wire::header_size || !packet.header.has_control_word())
        [[unlikely]] {
      if (is_status(context.extras[packet.slot], packet.header))
        return Verdict::drop(receive_status(context, packet.frame, packet.slot, packet.lsp_slot));
      if (packet.header.has_channel_header()) {
        const bool may_be_data = !context.extras[packet.slot].control_word;
        if (const auto drop = receive_echo(context, packet.frame, packet.header, packet.lsp_slot,
                                           may_be_data, packet.now))
          return Verdict::drop(*drop);
      }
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

 private:
  // For a frame whose label is not that of a service on its LSP. An echo is answered all the same,
  // since the answer tells its sender what is wrong.
  [[gnu::cold, gnu::noinline]] static Drop refuse(StageContext& context, Frame frame,
                                                  wire::Header header, std::uint32_t lsp_slot,
                                                  Instant now) {
    if (context.labels[header.inner] == Action{})
      context.ports[frame->port].counters.unknown_labels.note(header.inner);
    return receive_echo(context, frame, header, lsp_slot, false, now).value_or(Drop::no_service);
  }
};

}  // namespace pscd::fastpath
