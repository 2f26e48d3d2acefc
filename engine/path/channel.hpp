// Sending a message on the associated channel of an LSP (RFC 5586).
#pragma once

#include <algorithm>
#include <cstring>

#include "engine/common/outputs.hpp"
#include "engine/path/forwarding.hpp"

namespace pscd::oam {

// Takes a frame from the LSP's port and writes its headers. Returns where the message of `size`
// bytes goes, or null if the port has no room or the LSP is silenced.
inline std::uint8_t* start_message(Outputs& outputs, const LspForwarding& lsp,
                                   wire::Channel channel, std::size_t size,
                                   std::uint8_t traffic_class = wire::oam_traffic_class) {
  if (lsp.silence.sending) [[unlikely]]
    return nullptr;
  const std::size_t headers = wire::header_size + wire::tag_size_for(lsp.vlan);
  std::uint8_t* frame = outputs.frame(lsp.port, std::max(headers + size, wire::shortest_frame),
                                      channel == wire::Channel::loss);
  if (frame == nullptr) return nullptr;
  std::memset(frame, 0, wire::shortest_frame);
  wire::encode_channel(lsp.encode_ethernet(frame, traffic_class), lsp.out_label(), channel,
                       traffic_class);
  return frame + headers;
}

// A message that finds no room is dropped. The protocol allows for that, and a query follows in a
// second.
inline void send_measurement(Outputs& outputs, const LspForwarding& lsp,
                             const wire::Measurement& message) {
  // RFC 6374 section 4.3.6: a delay message travels in the class that it measures.
  const std::uint8_t traffic_class =
      message.channel == wire::Channel::delay ? message.traffic_class() : wire::oam_traffic_class;
  if (auto* to = start_message(outputs, lsp, message.channel, message.size(), traffic_class)) {
    wire::encode(message, to);
  }
}

}  // namespace pscd::oam
