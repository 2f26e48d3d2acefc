#include "fastpath/worker/stages/status_messages.hpp"

namespace pscd::fastpath {

// Only the selected path counts, or the slower of two could bring an old status after a new one.
Drop receive_status(StageContext& context, Frame frame, std::uint32_t slot,
                    std::uint32_t lsp_slot) {
  const ServiceState& service = context.services[slot];
  const LspForwarding& lsp = context.shard.forwarding(lsp_slot);
  if (service.lsps[ordinal(lsp.path)] != lsp_slot) return Drop::no_service;
  if (lsp.misconnected || !context.shard.selector(service.domain).selects(lsp.path))
    return Drop::not_selected;
  return post(
      context.inbox.statuses,
      {context.extras[slot].id, wire::decode_pw_oam(bytes_of(frame).subspan(wire::header_size))});
}

// To the LSP the message is data. So it is counted as sent, and keeps its place among the messages
// that measure loss.
void send_status(StageContext& context, std::uint32_t slot, const wire::PwStatus& status) {
  using wire::LabelEntry;
  constexpr std::uint8_t priority = wire::oam_traffic_class;
  const ServiceState& service = context.services[slot];
  const bool needs_gal = !context.extras[slot].control_word;
  for (const psc::Path path : psc::both_paths) {
    if (!context.shard.selector(service.domain).bridges(path)) continue;
    LspForwarding& lsp = context.shard.forwarding(service.lsps[ordinal(path)]);
    std::uint8_t* to = room_among_data(context, lsp, wire::shortest_frame);
    if (to == nullptr) continue;
    std::memset(to, 0, wire::shortest_frame);
    to = lsp.encode_ethernet(to, priority) + wire::ethernet_size;
    const auto append = [&](std::uint32_t word) { wire::store32(std::exchange(to, to + 4), word); };
    append(LabelEntry{lsp.out_label(), priority}.encode());
    // Section 5.4.1 asks for a TTL of 1.
    append(LabelEntry{LabelEntry::decode(service.label_entry).label, priority, !needs_gal, 1}
               .encode());
    if (needs_gal) append(LabelEntry{wire::gal, priority, true, 1}.encode());
    append(wire::channel_header(wire::Channel::pseudowire_status));
    wire::encode(status, to);
    lsp.sent.count(wire::shortest_frame);
  }
}

}  // namespace pscd::fastpath
