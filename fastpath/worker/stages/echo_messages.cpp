#include "fastpath/worker/stages/echo_messages.hpp"

namespace pscd::fastpath {

Drop post_echo(StageContext& context, Frame frame, std::size_t offset, wire::Label lsp,
               wire::Label pseudowire, std::uint8_t ttl, Instant now) {
  constexpr Duration window = 10ms;
  constexpr std::uint32_t most_in_a_window = 400;
  StageContext::EchoWindow& own = context.echo_windows[frame->port];
  if (now >= own.ends) own = {now + window, most_in_a_window};
  if (own.left == 0 || context.inbox.echoes.room() == 0) return Drop::rate_limited;
  --own.left;
  const wire::Bytes bytes = bytes_of(frame).subspan(offset);
  EchoMessage message{lsp, pseudowire, ttl, static_cast<std::uint16_t>(bytes.size()), now};
  if (bytes.size() > message.bytes.size()) return Drop::too_long;
  std::ranges::copy(bytes, message.bytes.begin());
  return post(context.inbox.echoes, message);
}

std::optional<Drop> receive_echo(StageContext& context, Frame frame, wire::Header header,
                                 std::uint32_t lsp_slot, bool may_be_data, Instant now) {
  const std::uint8_t* start = data_of(frame);
  const bool marked =
      header.error == Drop::unknown_channel || start[wire::control_word_at - 1] == 1;
  if (!header.has_channel_header() || header.channel() != wire::Channel::echo ||
      (may_be_data && !marked))
    return std::nullopt;
  return post_echo(context, frame, wire::header_size, context.shard.in_label_of(lsp_slot),
                   header.inner, start[wire::inner_label_at - 1], now);
}

void send_echo(StageContext& context, std::uint32_t lsp_slot, const OutgoingEcho& echo,
               Instant now) {
  using wire::LabelEntry;
  constexpr std::uint8_t priority = wire::oam_traffic_class;
  LspForwarding& lsp = context.shard.forwarding(lsp_slot);
  const bool on_pseudowire = echo.pseudowire != wire::Label{};
  const bool has_gal = !on_pseudowire || !echo.control_word;
  const std::size_t size = wire::header_size + wire::tag_size_for(lsp.vlan) +
                           (on_pseudowire && has_gal ? 4 : 0) + echo.message.size();
  std::uint8_t* to = room_among_data(context, lsp, size);
  if (to == nullptr) return;
  to = lsp.encode_ethernet(to, priority) + wire::ethernet_size;
  const auto append = [&](std::uint32_t word) { wire::store32(std::exchange(to, to + 4), word); };
  append(LabelEntry{lsp.out_label(), priority, false, echo.ttl}.encode());
  if (on_pseudowire) append(LabelEntry{echo.pseudowire, priority, !has_gal, 1}.encode());
  if (has_gal) append(LabelEntry{wire::gal, priority, true, 1}.encode());
  append(wire::channel_header(wire::Channel::echo));
  to = std::ranges::copy(echo.message, to).out;
  if (echo.held_since != never) {
    const Duration held = std::clamp<Duration>(now - echo.held_since, 0s, UINT32_MAX * 1ns);
    wire::store32(to - 4, static_cast<std::uint32_t>(held / 1ns));
  }
  // To the LSP a pseudowire's message is data, and the far end counts it as such.
  if (on_pseudowire) lsp.sent.count(static_cast<std::uint32_t>(size));
}

}  // namespace pscd::fastpath
