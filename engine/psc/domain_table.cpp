#include "engine/psc/domain_table.hpp"

#include "engine/path/channel.hpp"

namespace pscd::psc {

using oam::session_of;

DomainTable::DomainTable(oam::SessionTable& sessions, oam::PathTable& paths, Outputs& outputs,
                         std::size_t capacity)
    : timers_(0, capacity / 2),
      deferrals_(sessions, paths, capacity),
      sessions_(sessions),
      paths_(paths),
      outputs_(outputs) {
  selectors_.reserve(1 + capacity / 2);
  selectors_.push_back(Selector::unprotected());
  first_selector_ = selectors_.data();
  entries_.reserve(capacity / 2);
  paths_.set_listener(*this);
}

void DomainTable::remove_lsp(std::uint32_t lsp) {
  paths_.forwarding(lsp).domain = LspForwarding::no_domain;
  deferrals_.unpair(lsp);
}

void DomainTable::put(std::uint32_t slot, const DomainSetup& setup, Instant now, Instant start) {
  if (slot >= entries_.size() || !entries_[slot].in_use) return add(slot, setup, start);
  Entry& entry = entries_[slot];
  if (entry.lsps != setup.lsps || !has_both_lsps(slot)) {
    detach(slot);
    entry.lsps = setup.lsps;
    attach(slot, now);
    entry.domain.end_start(now);
  }
  entry.domain.reconfigure(setup.config, now);
  update(slot, now);
}

void DomainTable::add(std::uint32_t slot, const DomainSetup& setup, Instant start) {
  const Domain started(setup.config, outputs_, start, setup.remembered, setup.orders);
  Domain& domain = put_slot(entries_, slot, {started, setup.lsps}).domain;
  if (slot + 1 == selectors_.size()) selectors_.emplace_back();
  timers_.grow(slot + 1U);
  attach(slot, start);
  // Traffic that starts on protection must not return to a path whose session has not come up.
  const std::uint32_t working = lsp_of(slot, Path::working);
  if (sessions_[session_of(working)].coming_up()) domain.await_working();
  if (domain.starting()) deferrals_.set_timer(working, start + oam::startup_detection_time);
  update(slot, Instant::min());  // the first message waits for the timer
}

void DomainTable::remove(std::uint32_t slot) {
  detach(slot);
  entries_[slot].in_use = false;
  std::atomic_ref(selectors_[slot + 1]).store({}, std::memory_order_relaxed);
  timers_.set(slot, never);
}

bool DomainTable::has_both_lsps(std::uint32_t slot) const {
  const auto [working, protection] = entries_[slot].lsps;
  return paths_.forwarding(working).domain == slot && paths_.forwarding(protection).domain == slot;
}

void DomainTable::attach(std::uint32_t slot, Instant now) {
  for (const Path path : both_paths) {
    invariant(paths_.has(lsp_of(slot, path)), "a domain is given LSPs that exist");
    LspForwarding& forwarding = paths_.forwarding(lsp_of(slot, path));
    forwarding.domain = slot;
    forwarding.path = path;
  }
  deferrals_.pair(lsp_of(slot, Path::working), lsp_of(slot, Path::protection));
  // Protection goes first, so that a domain with two failed paths does not switch in between.
  for (const Path path : {Path::protection, Path::working}) {
    const std::uint32_t lsp = lsp_of(slot, path);
    entries_[slot].domain.set_defects(path, paths_.defects(lsp), now, deferrals_.deferred(lsp));
  }
}

void DomainTable::detach(std::uint32_t slot) {
  for (const std::uint32_t lsp : entries_[slot].lsps) {
    LspForwarding& forwarding = paths_.forwarding(lsp);
    if (forwarding.domain != slot) continue;  // it has passed to another domain already
    forwarding.path = Path::working;
    remove_lsp(lsp);
  }
}

Drop DomainTable::receive(std::uint32_t lsp, std::uint16_t port, wire::Bytes message, Instant now) {
  if (!paths_.is_on(lsp, port)) return Drop::wrong_port;
  const auto packet = wire::decode_psc(message);
  if (!packet) return Drop::bad_psc;
  const LspForwarding& forwarding = paths_.forwarding(lsp);
  if (forwarding.domain == LspForwarding::no_domain) return Drop::oam_disabled;
  // On a mis-connected LSP, the message belongs to some other domain.
  if (paths_.defects(lsp).has(Defect::misconnectivity)) return Drop::not_selected;
  prefetch_after(forwarding.domain, lsp);
  entries_[forwarding.domain].domain.receive(forwarding.path, *packet, now);
  update(forwarding.domain, now);
  return Drop::none;
}

Verdict DomainTable::command(std::uint32_t slot, Command command, Instant now) {
  const Verdict verdict = entries_[slot].domain.command(command, now);
  update(slot, now);
  return verdict;
}

int DomainTable::review_silences(Instant now, std::span<const Instant> received_until, int most) {
  return deferrals_.expire(now, received_until, most, [&](std::uint32_t lsp) {
    if (!deferrals_.deferred(lsp)) return abandon_start(lsp, now);
    deferrals_.review(lsp, now);
    if (!deferrals_.deferred(lsp)) pass_defects(lsp, now);
  });
}

int DomainTable::poll(Instant now, int budget) {
  int count = 0;
  timers_.expire(now, budget, [&](std::uint32_t slot) {
    ++count;
    prefetch_after(slot, lsp_of(slot, Path::protection));
    entries_[slot].domain.expire(now);
    return update_outputs(slot, now);
  });
  return count;
}

void DomainTable::defects_changed(std::uint32_t lsp, Defects before, Instant now) {
  const std::uint32_t slot = paths_.forwarding(lsp).domain;
  const bool in_domain = slot != LspForwarding::no_domain;
  prefetch_after(slot, lsp);
  deferrals_.prefetch(lsp + lsps_ahead);
  const Defects defects = paths_.defects(lsp);
  if (!defects.has_any(silences)) {
    deferrals_.cancel(lsp);
  } else if (in_domain && !before.has_any(silences)) {
    const bool partner_too = deferrals_.fall_silent(lsp, entries_[slot].domain.machine(), now);
    if (partner_too) pass_defects(deferrals_.partner(lsp), now);
  }
  if (before.has(Defect::carrier_loss) && !defects.has(Defect::carrier_loss)) {
    deferrals_.path_heard(lsp, oam::Arrival::new_session, now);
  }
  if (in_domain) pass_defects(lsp, now);
}

void DomainTable::pass_defects(std::uint32_t lsp, Instant now) {
  const LspForwarding& forwarding = paths_.forwarding(lsp);
  packet_invariant(forwarding.domain != LspForwarding::no_domain, "a paired LSP is in a domain");
  entries_[forwarding.domain].domain.set_defects(forwarding.path, paths_.defects(lsp), now,
                                                 deferrals_.deferred(lsp));
  update(forwarding.domain, now);
}

void DomainTable::session_came_up(std::uint32_t lsp, Instant now) {
  deferrals_.path_heard(lsp, oam::Arrival::new_session, now);
  const LspForwarding& forwarding = paths_.forwarding(lsp);
  if (forwarding.domain == LspForwarding::no_domain) return;
  Domain& domain = entries_[forwarding.domain].domain;
  if (domain.starting()) continue_start(lsp, now);
  if (forwarding.path == Path::working) return;
  // The far end heard no message while protection was down, and the next is seconds away.
  domain.repeat(now);
  timers_.set(forwarding.domain, now);
}

// A session of a domain that started on protection has come up. The far end is running, so the
// other path, if it is sound, is about to come up too.
void DomainTable::continue_start(std::uint32_t lsp, Instant now) {
  const std::uint32_t other = deferrals_.partner(lsp);
  if (other == DeferralTable::no_partner) return;
  const LspForwarding& forwarding = paths_.forwarding(lsp);
  const Instant soon = now + oam::handshake_time;
  if (forwarding.path == Path::protection) return deferrals_.set_timer(other, soon);
  const oam::Session& protection = sessions_[session_of(other)];
  if (protection.enabled && protection.bfd.state() == wire::BfdState::down) {
    sessions_.time_out_by(session_of(other), soon);
  }
  entries_[forwarding.domain].domain.working_came_up(now);
  update(forwarding.domain, now);
}

// A domain that started on protection has waited long enough. A session that is not up has failed.
void DomainTable::abandon_start(std::uint32_t lsp, Instant now) {
  const std::uint32_t slot = paths_.forwarding(lsp).domain;
  if (!entries_[slot].domain.starting()) return;
  if (sessions_[session_of(lsp)].coming_up()) sessions_.time_out_now(session_of(lsp), now);
  entries_[slot].domain.end_start(now);
  update(slot, now);
}

// Stores the domain's selector, sends its message if one is due, and returns its next deadline.
// Every input to a domain ends here.
Instant DomainTable::update_outputs(std::uint32_t slot, Instant now) {
  const Domain& domain = entries_[slot].domain;
  const Selector selector = selector_of(slot);
  if (selector.handing_over() && selector != selectors_[slot + 1]) ++handovers_;
  std::atomic_ref(selectors_[slot + 1]).store(selector, std::memory_order_relaxed);
  if (domain.transmit_due(now)) send_message(slot, now);
  return domain.next_deadline();
}

inline Selector DomainTable::selector_of(std::uint32_t slot) const {
  const Domain& domain = entries_[slot].domain;
  const Machine& machine = domain.machine();
  const bool sends_once = domain.sends_once();
  const bool handing_over = domain.handing_over();
  const bool locked_out = machine.state() == State::UA_LO_L || machine.state() == State::UA_LO_R;
  Selector selector;
  for (const Path path : both_paths) {
    const Defects defects = domain.defects(path);
    selector.add(Selector::bridged, path, machine.bridges(path));
    selector.add(Selector::failed, path, signal_fail(defects));
    // RFC 6428 section 3.7.3: what comes over a mis-connected LSP is somebody else's traffic.
    if (defects.has(Defect::misconnectivity)) continue;
    const bool selected = path == machine.selector();
    selector.add(Selector::selected, path, selected);
    selector.add(Selector::accepted, path, selected || handing_over);
    selector.add(Selector::merged, path, selected || path == Path::working || !locked_out);
    selector.add(Selector::awaited, path, !selected && sends_once);
  }
  return selector;
}

void DomainTable::send_message(std::uint32_t slot, Instant now) {
  Domain& domain = entries_[slot].domain;
  const wire::Psc packet = domain.packet();
  std::uint8_t* to = oam::start_message(outputs_, paths_.forwarding(lsp_of(slot, Path::protection)),
                                        wire::Channel::psc, packet.size());
  if (to == nullptr) return domain.postpone(now + full_port_retry);
  wire::encode(packet, to);
  domain.transmitted(now);
}

inline void DomainTable::prefetch_after(std::uint32_t slot, std::uint32_t lsp) const {
  prefetch_slot(entries_, std::size_t{slot} + domains_ahead);
  paths_.prefetch(lsp + lsps_ahead);
}

}  // namespace pscd::psc
