#include "fastpath/worker/forwarder.hpp"

#include "base/invariant.hpp"
#include "engine/wire/link_test.hpp"
#include "fastpath/worker/stages/label_push.hpp"

namespace pscd::fastpath {
namespace {

constexpr bool is_urgent(wire::Channel channel) {
  return channel == wire::Channel::continuity || channel == wire::Channel::psc;
}

}  // namespace

Forwarder::Forwarder(std::uint8_t worker, const LookupTables& tables, Shard& shard,
                     std::vector<HandoffRings*> handoffs, TxQueue* host)
    : context_{worker, tables, shard, std::move(handoffs)}, host_(host) {
  context_.services.reserve(most_service_slots);
}

void Forwarder::put_service(std::uint32_t slot, const ServiceSpec& spec) {
  std::vector<ServiceState>& services = context_.services;
  invariant(slot <= services.size() && slot < most_service_slots,
            "service slots are used without gaps");
  if (slot == services.size()) {
    services.emplace_back(spec);
  } else {
    services[slot].reconfigure(spec);
  }
  ingress_.configure(slot, spec);
  egress_.configure(slot, spec);
}

void Forwarder::remove_service(std::uint32_t slot) {
  put_service(slot, {});
  context_.services[slot].counters = {};
}

void Forwarder::from_client(std::span<Frame> frames) {
  ingress_.for_burst([this, frames](const auto& ingress) {
    for (Frame frame : frames) {
      IngressPacket packet{frame};
      const Verdict verdict = ingress(context_, packet);
      if (!verdict.is_taken()) [[unlikely]]
        context_.drop(frame, frame->port, verdict.reason());
    }
  });
}

std::pair<PortId, Drop> Forwarder::from_host(Frame frame, std::uint32_t lsp_slot,
                                             std::uint8_t traffic_class, bool bottom) {
  LspForwarding& lsp = context_.shard.forwarding(lsp_slot);
  WorkerPort& port = context_.ports[lsp.port];
  const Drop reason =
      can_push(frame, wire::inner_label_at, port) ? port.drop_reason() : port.why_it_does_not_fit();
  if (reason != Drop::none) {
    port.counters.drop(reason);
    return {lsp.port, reason};
  }
  push_label(frame, wire::inner_label_at, lsp,
             wire::LabelEntry{{}, traffic_class, bottom, 0}.encode());
  lsp.sent.count(frame->pkt_len);
  port.counters.sent.count(frame->pkt_len);
  if (port.capture != nullptr) port.capture->copy({&frame, 1}, true);
  return {lsp.port, Drop::none};
}

// The action for an LSP that ends on this worker: OAM goes to the shard, and data to `egress`.
[[gnu::always_inline]] inline Verdict Forwarder::terminate(Frame frame, const wire::Header& header,
                                                           std::uint32_t slot, Instant now,
                                                           const auto& egress) {
  if (header.is_oam()) {
    return Verdict::drop(context_.shard.receive(slot, frame->port, header.channel(),
                                                bytes_of(frame).subspan(wire::header_size), now));
  }
  LspForwarding& lsp = context_.shard.forwarding(slot);
  if (lsp.port != frame->port) [[unlikely]]
    return Verdict::drop(Drop::wrong_port);
  lsp.received.count(frame->pkt_len);  // before the selector, since loss is measured on both paths
  EgressPacket packet{frame, header, lsp, now};
  return egress(context_, packet);
}

template <bool Hosted>
OamCount Forwarder::apply_label_actions(std::span<Frame> frames, Instant now, const auto& egress) {
  std::size_t ended = 0;  // such frames gather at the front of the burst, to be freed together
  OamCount oam;
  for (Frame frame : frames) {
    const wire::Header header =
        Hosted ? wire::decode_lsp_header(bytes_of(frame)) : wire::decode_header(bytes_of(frame));
    Verdict verdict = Verdict::drop(Drop::unknown_label);
    if (!Hosted && !is_whole(frame)) [[unlikely]] {
      verdict = Verdict::drop(Drop::too_long);
    } else if (header.error != Drop::none && header.error != Drop::bad_control_word) [[unlikely]] {
      // A bad control word is judged later, since only the service knows whether it has one.
      verdict = Verdict::drop(header.error);
    } else {
      // clang-format off
      switch (const Action action = context_.tables.by_label(header.lsp); action.kind()) {
        [[likely]] case Action::terminate:
          if (!action.is(Action::terminate, context_.worker)) [[unlikely]] {
            if (header.is_oam() && is_urgent(header.channel())) ++oam.urgent;
            verdict = hand_over(frame, header, action.worker());
            break;
          }
          if (header.is_oam()) {
            ++oam.own;
            oam.urgent += is_urgent(header.channel());
          }
          verdict = terminate(frame, header, action.slot(), now, egress);
          break;
        case Action::service:  // a pseudowire label is valid only below an LSP's
        case Action::none: break;
      }
      // clang-format on
    }
    if (verdict.is_taken()) continue;
    Drop reason = verdict.reason();
    if (reason == Drop::not_mpls || reason == Drop::unknown_channel) [[unlikely]]
      reason = offer_to_lmp(frame, header.lsp, reason);
    if (reason != Drop::none) context_.ports[frame->port].counters.drop(reason);
    frames[ended++] = frame;
  }
  if (ended > 0) free_frames(frames.first(ended));
  return oam;
}

OamCount Forwarder::from_network(std::span<Frame> frames, Instant now) {
  if (host_ != nullptr) {
    return apply_label_actions<true>(frames, now, [this](StageContext&, EgressPacket& packet) {
      return deliver_to_host(packet);
    });
  }
  return egress_.for_burst(
      [&](const auto& egress) { return apply_label_actions<false>(frames, now, egress); });
}

// An LSP that is in no domain has no selector, so all its data is delivered.
inline Verdict Forwarder::deliver_to_host(const EgressPacket& packet) {
  const LspForwarding& lsp = packet.lsp;
  if (lsp.domain != LspForwarding::no_domain &&
      !context_.shard.selector(lsp.domain).selects(lsp.path))
    return Verdict::drop(Drop::not_selected);
  Frame frame = packet.frame;
  return host_->send({&frame, 1}) == 1 ? Verdict::taken() : Verdict::drop(Drop::handoff_full);
}

inline Verdict Forwarder::hand_over(Frame frame, const wire::Header& header, std::uint8_t worker) {
  HandoffRings& rings = *context_.handoffs[worker];
  const std::span one(&frame, 1);
  std::size_t taken = 0;
  if (!header.is_oam()) {
    taken = rings.from_network.send_expendable(one);
  } else if (header.channel() == wire::Channel::loss) {
    taken = rings.from_network.send(one);
  } else if (header.channel() == wire::Channel::continuity) {
    taken = rings.oam.send_expendable(one);
  } else {
    taken = rings.oam.send(one);
  }
  return taken == 1 ? Verdict::taken() : Verdict::drop(Drop::handoff_full);
}

// A frame that nothing else wants may be one of LMP's Test messages. Returns the drop to count.
[[gnu::cold]] Drop Forwarder::offer_to_lmp(Frame frame, wire::Label lsp, Drop otherwise) {
  const wire::Bytes message = wire::link_test_in(bytes_of(frame));
  if (message.empty() || host_ != nullptr) return otherwise;
  LmpTestMessage test{frame->port, lsp};
  std::memcpy(test.message.data(), message.data(), std::min(message.size(), test.message.size()));
  return lmp_tests_.push({&test, 1}) == 1 ? Drop::none : Drop::handoff_full;
}

}  // namespace pscd::fastpath
