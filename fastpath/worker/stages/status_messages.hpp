// Carries the status messages of static pseudowires (RFC 6478) between a service's LSPs and the
// slow path, which runs the protocol.
#pragma once

#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

// Without a control word, only a GAL sets the message apart from a client's frame.
[[gnu::always_inline]] inline bool is_status(const ServiceExtras& service, wire::Header header) {
  return service.status && header.has_channel_header() &&
         header.channel() == wire::Channel::pseudowire_status &&
         (service.control_word || header.error == Drop::unknown_channel);
}

// Takes a frame with two labels and a channel header. Returns the drop to count.
Drop receive_status(StageContext& context, Frame frame, std::uint32_t slot, std::uint32_t lsp_slot);
// The next flush sends it on each path that the service's data takes.
void send_status(StageContext& context, std::uint32_t slot, const wire::PwStatus& status);

}  // namespace pscd::fastpath
