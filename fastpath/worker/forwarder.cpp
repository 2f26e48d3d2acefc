#include "fastpath/worker/forwarder.hpp"

#include "base/invariant.hpp"
#include "base/vectors.hpp"
#include "engine/wire/link_test.hpp"
#include "fastpath/worker/stages/label_push.hpp"
#include "fastpath/worker/stages/prefetch.hpp"

namespace pscd::fastpath {
namespace {

// Held frames get about as much of a pass as one receive queue.
constexpr int most_flushes_in_a_pass = 4;
constexpr int most_merges_in_a_pass = 256;
constexpr int most_flushes_at_removal = 64;

// Only the service knows whether its frames have a control word, and which channels it serves.
constexpr bool may_be_valid(const wire::Header& header) {
  return header.error == Drop::none || header.error == Drop::bad_control_word ||
         header.error == Drop::unknown_channel;
}

// Gives a data frame the usual two labels and no tag, as the stages expect. Its addresses are lost.
[[gnu::always_inline]] inline void shorten_header(Frame frame, wire::Header header,
                                                  std::uint16_t vlan, std::uint8_t extra) {
  trim_front(frame, extra);
  if (extra == wire::tag_size_for(vlan)) [[likely]]
    return;
  std::uint8_t* start = data_of(frame);
  wire::store16(start + wire::ethertype_at, wire::ethertype_mpls);
  wire::store32(start + wire::ethernet_size, wire::LabelEntry{header.lsp}.encode());
  wire::store32(start + wire::inner_label_at, wire::LabelEntry{header.inner, 0, true}.encode());
}

}  // namespace

Forwarder::Forwarder(std::uint8_t worker, const LookupTables& tables, Shard& shard,
                     merge::MergeTable& merges, std::vector<HandoffRings*> handoffs, TxQueue* host)
    : context_{worker, tables, shard, std::move(handoffs), merges, SlowPathInbox(host == nullptr)},
      host_(host) {
  if (host != nullptr) return;  // it has no services and no transits
  ingress_.reserve(most_service_slots);
  ingress_.stage<Police>().reserve(most_service_slots);
  egress_.reserve(most_service_slots);
  context_.services.reserve(most_service_slots);
  context_.extras.reserve(most_service_slots);
  context_.client_tags.reserve(most_service_slots);
  context_.swaps.reserve(swap_slot(2 * most_transits, 0));  // see most_service_slots
}

Forwarder::~Forwarder() {
  context_.merges.buffer().for_each_frame(
      [](merge::Frame frame) { rte_pktmbuf_free(static_cast<Frame>(frame)); });
}

void Forwarder::put_service(std::uint32_t slot, const ServiceSpec& spec, Instant now) {
  std::vector<ServiceState>& services = context_.services;
  invariant(slot <= services.size() && slot < most_service_slots,
            "service slots are used without gaps");
  if (slot == services.size()) {
    services.emplace_back(ServiceSpec{.blocked = true});
    context_.extras.emplace_back();
    context_.client_tags.emplace_back();
  }
  ServiceState& service = services[slot];
  std::optional<merge::Ending> ending;
  if (service.hitless() && spec.hitless) {
    context_.merges.change(slot, *spec.hitless, now);
  } else if (spec.hitless) {
    context_.merges.add(slot, spec.id, *spec.hitless, service.to_client.frames > 0, now);
  } else if (service.hitless()) {
    ending = end_merge(slot, now);
  }
  service.reconfigure(spec);
  context_.extras[slot].configure(spec);
  if (spec.strip)
    context_.client_tags[slot] =
        wire::vlan_tag(spec.vlan.single().value_or(0), spec.traffic_class, *spec.strip);
  if (ending) context_.extras[slot].fragments.follow(ending->last_word);
  if (ending && !spec.blocked)
    service.duplicates.follow(*ending, context_.shard.selector(spec.domain).active(), now);
  ingress_.configure(slot, spec);
  egress_.configure(slot, spec);
}

std::optional<merge::Ending> Forwarder::end_merge(std::uint32_t slot, Instant now) {
  ClientOutlet outlet(context_, now, most_flushes_at_removal);
  const auto ending = context_.merges.remove(slot, outlet);
  context_.ports[context_.services[slot].port].flush(now);
  return ending;
}

void Forwarder::remove_service(std::uint32_t slot, Instant now) {
  put_service(slot, {.blocked = true}, now);
  context_.services[slot].from_client = {};
  context_.services[slot].to_client = {};
  context_.extras[slot] = {};
}

ServiceStatus Forwarder::status(std::uint32_t slot, Instant now) {
  const ServiceState& service = context_.services[slot];
  const ServiceDrops& drops = context_.extras[slot].drops;
  ServiceCounters counters{context_.extras[slot].from_client, service.to_client};
  counters.from_client += service.from_client.tally();
  if (!service.hitless()) return {counters, drops};
  const Selector selector = context_.shard.selector(service.domain);
  const auto stands_by = [&](psc::Path path) {
    return selector.has(Selector::merged, path) && !selector.selects(path);
  };
  return {counters, drops, context_.merges.status(slot, now),
          std::ranges::any_of(psc::both_paths, stands_by)};
}

void Forwarder::put_transit(const TransitSpec& spec) {
  std::vector<SwapEntry>& swaps = context_.swaps;
  invariant(spec.slot < 2 * most_transits, "there is room for every transit");
  grow_to(swaps, swap_slot(spec.slot, 1));
  for (std::size_t leg = 0; leg < 2; ++leg)
    swaps[swap_slot(spec.slot, leg)].configure(spec.legs[leg], spec.legs[1 - leg], spec.locked);
}

void Forwarder::remove_transit(std::uint32_t slot) {
  for (std::size_t leg = 0; leg < 2; ++leg) context_.swaps[swap_slot(slot, leg)] = {};
}

bool Forwarder::release_merged_frames(Instant now) {
  ClientOutlet outlet(context_, now, most_flushes_in_a_pass);
  context_.merges.poll(now, most_merges_in_a_pass, outlet);
  context_.ports.flush(now);
  return context_.merges.next_deadline() <= now;
}

bool Forwarder::release_early_frames(Instant now) {
  if (context_.early.empty()) [[likely]]
    return false;
  const std::uint32_t handovers = context_.shard.handovers();
  if (std::exchange(handovers_seen_, handovers) != handovers || context_.early.due()) {
    ClientOutlet outlet(context_, now, most_flushes_in_a_pass);
    context_.early.offer([&](merge::Frame frame, std::uint32_t lsp, bool selected) {
      return take_early_frame(static_cast<Frame>(frame), lsp, selected, outlet, now);
    });
    context_.ports.flush(now);
  }
  context_.early.expire(now, [this](merge::Frame held) {
    const auto frame = static_cast<Frame>(held);
    context_.drop(frame, frame->port, Drop::not_selected);
  });
  return context_.early.due();
}

// The frame's service may have changed meanwhile, so it is looked up again.
bool Forwarder::take_early_frame(Frame frame, std::uint32_t lsp_slot, bool selected,
                                 ClientOutlet& outlet, Instant now) {
  const LspForwarding& lsp = context_.shard.forwarding(lsp_slot);
  if (lsp.domain == LspForwarding::no_domain) return false;
  const wire::Header header = wire::decode_header(bytes_of(frame));
  EgressPacket packet{frame, header, lsp, lsp_slot, now};
  if (!Demultiplex::run(context_, packet).is_next() || packet.service->hitless() ||
      (!selected && (packet.service->duplicates.sees_copies() ||
                     !context_.shard.selector(packet.service->domain).handing_over())))
    return false;
  if (outlet.deliver(packet.slot, frame)) return true;
  context_.early.make_due();
  return false;
}

void Forwarder::from_client(std::span<Frame> frames, Instant now) {
  context_.now = now;
  std::array<Action, burst_size> actions;
  Classify::look_up(context_.tables, frames, actions.data());
  if (is_worth_prefetching(context_)) {
    prefetch_for_ingress(context_, std::span(actions).first(frames.size()),
                         ingress_.is_on<Police>() ? &ingress_.stage<Police>() : nullptr);
  }
  ingress_.for_burst([this, frames, &actions](const auto& ingress) {
    const Action* next = actions.data();
    for (Frame frame : frames) {
      IngressPacket packet{frame, *next++};
      const Verdict verdict = ingress(context_, packet);
      if (!verdict.is_taken()) [[unlikely]]
        context_.drop(frame, frame->port, verdict.reason());
    }
  });
  ingress_.stage<Bridge>().finish_burst(context_, now);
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

// The action for an LSP that ends at this node: OAM goes to its shard, and data to `egress`. `vlan`
// and `extra` are as in a wire::Stack, and are constants in the loop over the usual frames.
[[gnu::always_inline]] inline Verdict Forwarder::terminate(Frame frame, wire::Header header,
                                                           std::uint16_t vlan, std::uint8_t extra,
                                                           Action action, Instant now,
                                                           OamCount& oam, const auto& egress) {
  if (!action.is(Action::terminate, context_.worker)) [[unlikely]] {
    if (header.is_oam() && is_urgent(header.channel())) ++oam.urgent;
    return hand_over(frame, header.is_oam(), header.channel(), action.worker());
  }
  const std::uint32_t slot = action.slot();
  if (header.is_oam()) {
    if (!header.has_channel_header()) [[unlikely]]
      return Verdict::drop(Drop::bad_channel_header);
    ++oam.own;
    oam.urgent += is_urgent(header.channel());
    if (vlan != context_.shard.vlan_of(slot) && !hides_tag(context_, frame, vlan)) [[unlikely]]
      return Verdict::drop(Drop::wrong_vlan);
    return Verdict::drop(context_.shard.receive(slot, frame->port, header.channel(),
                                                bytes_of(frame).subspan(wire::header_size + extra),
                                                now));
  }
  LspForwarding& lsp = context_.shard.forwarding(slot);
  if (lsp.port != frame->port || lsp.vlan != vlan || lsp.silence.receiving) [[unlikely]] {
    if (lsp.silence.receiving) return Verdict::drop(Drop::muted);
    if (lsp.port != frame->port) return Verdict::drop(Drop::wrong_port);
    if (!hides_tag(context_, frame, vlan)) return Verdict::drop(Drop::wrong_vlan);
  }
  lsp.received.count(frame->pkt_len);  // before the selector, since loss is measured on both paths
  if (extra != 0) shorten_header(frame, header, vlan, extra);
  EgressPacket packet{frame, header, lsp, slot, now};
  return egress(context_, packet);
}

// A frame whose LSP label a null has replaced is on that LSP of its service which has its port and
// VLAN. If both have, it counts as being on the selected one.
[[gnu::cold]] Action Forwarder::lsp_behind_null(Frame frame, wire::Label pseudowire,
                                                std::uint16_t vlan) {
  const Action owner = context_.tables.by_label(pseudowire);
  if (owner.kind() != Action::service) return {};
  if (owner.worker() != context_.worker) return {Action::terminate, {owner.worker(), 0}};
  const ServiceState& service = context_.services[owner.slot()];
  const psc::Path selected = context_.shard.selector(service.domain).active();
  const LspForwarding& lsp = context_.shard.forwarding(service.lsps[ordinal(selected)]);
  const bool fits =
      lsp.port == frame->port && (lsp.vlan == vlan || hides_tag(context_, frame, vlan));
  return {Action::terminate,
          {context_.worker, service.lsps[ordinal(fits ? selected : other(selected))]}};
}

// For the frames of a section or of a transit, which need no look below the top label. Returns
// nothing for any other.
std::optional<Verdict> Forwarder::apply_to_top_label(Frame frame, Instant now, OamCount& oam) {
  const wire::Bytes bytes = bytes_of(frame);
  wire::Bytes rest = wire::behind_tag(bytes);
  const std::uint16_t vlan = wire::vlan_of(bytes);
  if (wire::is_section_oam(rest)) {
    const wire::Header header{.control = wire::load32(&rest[wire::inner_label_at])};
    if (!header.has_channel_header()) return Verdict::drop(Drop::bad_channel_header);
    if (vlan != 0) return Verdict::drop(Drop::wrong_vlan);
    oam.urgent += is_urgent(header.channel());
    if (context_.worker != section_worker) {
      // It is not expendable: every LSP on the port depends on it.
      const bool taken = context_.handoffs[section_worker]->oam.send({&frame, 1}) == 1;
      return taken ? Verdict::taken() : Verdict::drop(Drop::handoff_full);
    }
    return Verdict::drop(context_.shard.receive_on_section(
        frame->port, header.channel(), rest.subspan(wire::section_header_size), now));
  }
  if (rest.size() < wire::control_word_at ||
      wire::load16(&rest[wire::ethertype_at]) != wire::ethertype_mpls)
    return std::nullopt;
  const auto top = [&] {
    return wire::LabelEntry::decode(wire::load32(&rest[wire::ethernet_size]));
  };
  if (wire::is_explicit_null(top().label) && !top().bottom) rest = rest.subspan(4);
  const Action action = context_.labels[top().label];
  if (action.kind() == Action::swap)
    return Swap::run(context_, frame, action.slot(), vlan, bytes.size() - rest.size(), now,
                     oam.urgent);
  if (action == Action{} && top().label >= wire::Label{wire::first_label})
    context_.ports[frame->port].counters.unknown_labels.note(top().label);
  return std::nullopt;
}

// For all but the usual frames. It is kept out of their loop, so that they pay nothing for it.
[[gnu::noinline]] Verdict Forwarder::apply_to_any_stack(Frame frame, Instant now, OamCount& oam,
                                                        const auto& egress) {
  if (!is_whole(frame)) return Verdict::drop(Drop::too_long);
  if (const auto verdict = apply_to_top_label(frame, now, oam)) return *verdict;
  wire::Stack stack = wire::decode_stack(bytes_of(frame), [this](wire::Label label) {
    return context_.tables.by_label(label).kind() == Action::service;
  });
  if (!may_be_valid(stack)) return Verdict::drop(stack.error);
  // Shortening the header loses the TTL that marks an echo, so it is marked as a GAL would mark it.
  if (!stack.is_oam() && stack.control == wire::channel_header(wire::Channel::echo) &&
      (stack.expires || wire::behind_tag(bytes_of(frame))[wire::control_word_at - 1] == 1))
    stack.error = Drop::unknown_channel;
  const Action action = stack.lsp == wire::Label{} ? lsp_behind_null(frame, stack.inner, stack.vlan)
                                                   : context_.tables.by_label(stack.lsp);
  if (action.kind() != Action::terminate) return Verdict::drop(Drop::unknown_label);
  return terminate(frame, stack, stack.vlan, stack.extra, action, now, oam, egress);
}

template <Forwarder::Burst Kind>
[[gnu::always_inline]] inline Verdict Forwarder::apply_label_action(Frame frame, Instant now,
                                                                    OamCount& oam,
                                                                    const auto& egress) {
  const wire::Bytes bytes = bytes_of(frame);
  if constexpr (Kind == Burst::hosted) {
    const wire::Header header = wire::decode_lsp_header(bytes);
    if (!may_be_valid(header)) return Verdict::drop(header.error);
    const Action action = context_.labels[header.lsp];
    if (action.kind() != Action::terminate) return Verdict::drop(Drop::unknown_label);
    return terminate(frame, header, 0, 0, action, now, oam, egress);
  } else {
    constexpr bool tagged = Kind == Burst::tagged;
    constexpr std::uint8_t extra = tagged ? wire::tag_size : 0;
    if (is_whole(frame) && (!tagged || wire::vlan_of(bytes) != 0) &&
        wire::has_two_labels(bytes.subspan(extra))) [[likely]] {
      const wire::Header header = wire::read_two_labels(bytes.subspan(extra));
      const Action action = context_.labels[header.lsp];
      if (action.kind() == Action::terminate) [[likely]]
        return terminate(frame, header, tagged ? wire::vlan_of(bytes) : 0, extra, action, now, oam,
                         egress);
      if (action.kind() == Action::swap)
        return Swap::run(context_, frame, action.slot(), tagged ? wire::vlan_of(bytes) : 0, extra,
                         now, oam.urgent);
    }
    return apply_to_any_stack(frame, now, oam, egress);
  }
}

template <Forwarder::Burst Kind>
OamCount Forwarder::apply_label_actions(std::span<Frame> frames, Instant now, const auto& egress) {
  std::size_t ended = 0;  // such frames gather at the front of the burst, to be freed together
  OamCount oam;
  for (Frame frame : frames) {
    const Verdict verdict = apply_label_action<Kind>(frame, now, oam, egress);
    if (verdict.is_taken()) continue;
    Drop reason = verdict.reason();
    if (reason == Drop::not_mpls || reason == Drop::unknown_channel) [[unlikely]]
      reason = offer_to_slow_path(frame, reason, now);
    if (reason != Drop::none) context_.ports[frame->port].counters.drop(reason);
    frames[ended++] = frame;
  }
  if (ended > 0) free_frames(frames.first(ended));
  return oam;
}

OamCount Forwarder::from_network(std::span<Frame> frames, Instant now) {
  if (host_ != nullptr) {
    return apply_label_actions<Burst::hosted>(
        frames, now,
        [this](StageContext&, EgressPacket& packet) { return deliver_to_host(packet); });
  }
  if (is_worth_prefetching(context_)) prefetch_for_egress(context_, frames, egress_.is_on<Merge>());
  if (context_.swaps.size() >= 1024) prefetch_for_transit(context_, frames);
  const bool tagged = !frames.empty() && wire::has_tag(bytes_of(frames.front()));
  return egress_.for_burst([&](const auto& egress) {
    return tagged ? apply_label_actions<Burst::tagged>(frames, now, egress)
                  : apply_label_actions<Burst::untagged>(frames, now, egress);
  });
}

// An LSP that is in no domain has no selector, so all its data is delivered.
inline Verdict Forwarder::deliver_to_host(const EgressPacket& packet) {
  const LspForwarding& lsp = packet.lsp;
  if (lsp.domain != LspForwarding::no_domain &&
      !context_.shard.selector(lsp.domain).accepts(lsp.path))
    return Verdict::drop(Drop::not_selected);
  Frame frame = packet.frame;
  return host_->send({&frame, 1}) == 1 ? Verdict::taken() : Verdict::drop(Drop::handoff_full);
}

inline Verdict Forwarder::hand_over(Frame frame, bool is_oam, wire::Channel channel,
                                    std::uint8_t worker) {
  HandoffRings& rings = *context_.handoffs[worker];
  const std::span one(&frame, 1);
  std::size_t taken = 0;
  if (!is_oam || channel == wire::Channel::echo) {
    taken = rings.from_network.send_expendable(one);
  } else if (channel == wire::Channel::loss) {
    taken = rings.from_network.send(one);
  } else if (wire::is_continuity_check(channel)) {
    taken = rings.oam.send_expendable(one);
  } else {
    taken = rings.oam.send(one);
  }
  return taken == 1 ? Verdict::taken() : Verdict::drop(Drop::handoff_full);
}

// A frame that nothing else wants may be ARP, an echo, or one of LMP's Test messages. Returns the
// drop to count.
[[gnu::cold]] Drop Forwarder::offer_to_slow_path(Frame frame, Drop otherwise, Instant now) {
  if (host_ != nullptr) return otherwise;
  const wire::Bytes bytes = bytes_of(frame);
  if (const auto arp = wire::decode_arp(bytes)) {
    const PortState* state = context_.ports[frame->port].state();
    const bool wanted = state != nullptr && arp->target != 0 && arp->target == state->address;
    return wanted ? post(context_.inbox.arp, {frame->port, *arp}) : otherwise;
  }
  if (const wire::Stack stack = wire::decode_stack(bytes);
      stack.is_oam() && stack.channel() == wire::Channel::echo) {
    const std::uint8_t ttl = wire::behind_tag(bytes)[wire::inner_label_at - 1];
    return post_echo(context_, frame, wire::header_size + stack.extra, stack.lsp, {}, ttl, now);
  }
  const wire::Bytes message = wire::link_test_in(bytes);
  if (message.empty()) return otherwise;
  LmpTestMessage test{frame->port, wire::decode_stack(bytes).lsp};
  std::memcpy(test.message.data(), message.data(), std::min(message.size(), test.message.size()));
  return post(context_.inbox.lmp_tests, test);
}

}  // namespace pscd::fastpath
