#include "engine/psc/domain_table.hpp"

#include "engine/path/channel.hpp"
#include "engine/psc/requests.hpp"

namespace pscd::psc {

using oam::session_of;

DomainTable::DomainTable(oam::SessionTable& sessions, oam::PathTable& paths, Outputs& outputs)
    : deferrals_(sessions, paths),
      groups_(paths, deferrals_, selectors_, outputs),
      sessions_(sessions),
      paths_(paths),
      outputs_(outputs) {
  paths_.set_listener(*this);
}

void DomainTable::reserve(Growth& growth, const Room& room) {
  selectors_.reserve(growth, room.domains);
  growth.reserve(entries_, room.domains);
  timers_.reserve(growth, room.domains);
  waiting_.reserve(growth, room.domains);
  confirmations_.reserve(growth, room.domains);
  deferrals_.reserve(growth, room.lsps);
  groups_.reserve(growth, room);
}

void DomainTable::remove_lsp(std::uint32_t lsp) {
  paths_.forwarding(lsp).domain = LspForwarding::no_domain;
  deferrals_.unpair(lsp);
}

void DomainTable::put(std::uint32_t slot, const DomainSetup& setup, Instant now, Instant start) {
  if (slot >= entries_.size() || !entries_[slot].in_use) return add(slot, setup, now, start);
  const bool shares = setup.config.type == ProtectionType::one_to_n;
  if (shares != groups_.has(slot)) {
    const DomainStatus before = status(slot);
    remove(slot, now);
    add(slot, {setup.config, setup.lsps, before.active, before.orders}, now, now);
    const DomainStatus after = status(slot);
    return outputs_.report(
        {now, setup.config.id, RestartStateChanged{{after.active, after.orders}}});
  }
  Entry& entry = entries_[slot];
  if (shares) {
    entry.lsps = setup.lsps;
    return groups_.put(slot, setup, now, start);
  }
  leave_lines(slot);  // its port may change
  if (entry.domain.is_postponed()) entry.domain.postpone(now);
  if (entry.lsps != setup.lsps || !has_both_lsps(slot)) {
    detach(slot);
    entry.lsps = setup.lsps;
    attach(slot, now);
    entry.domain.end_start(now);
  }
  entry.domain.reconfigure(setup.config, now);
  update(slot, now);
}

DomainTable::Entry& DomainTable::put_entry(std::uint32_t slot, const Entry& entry) {
  selectors_.add(slot);
  timers_.grow(slot + 1U);
  waiting_.grow(slot + 1U);
  confirmations_.grow(slot + 1U);
  return put_slot(entries_, slot, entry);
}

void DomainTable::skip_to(std::uint32_t slot) {
  for (auto next = static_cast<std::uint32_t>(entries_.size()); next < slot; ++next)
    put_entry(next, {Domain({}, outputs_, {}, Path::working, {}), {}, false});
}

void DomainTable::add(std::uint32_t slot, const DomainSetup& setup, Instant now, Instant start) {
  const Domain started(setup.config, outputs_, start, setup.remembered, setup.orders);
  Domain& domain = put_entry(slot, {started, setup.lsps}).domain;
  if (setup.config.type == ProtectionType::one_to_n) return groups_.put(slot, setup, now, start);
  attach(slot, start);
  // Traffic that starts on protection must not return to a path whose session has not come up.
  const std::uint32_t working = lsp_of(slot, Path::working);
  if (sessions_[session_of(working)].coming_up() || awaits_section(working)) domain.await_working();
  if (domain.starting()) deferrals_.set_timer(working, start + oam::startup_detection_time);
  update(slot, Instant::min());  // the first message waits for the timer
}

void DomainTable::remove(std::uint32_t slot, Instant now) {
  groups_.has(slot) ? groups_.remove(slot, now) : detach(slot);
  entries_[slot].in_use = false;
  selectors_.store(slot, {});
  timers_.set(slot, never);
  leave_lines(slot);
}

void DomainTable::leave_lines(std::uint32_t slot) {
  waiting_.leave(slot);
  confirmations_.leave(slot);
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
    entries_[slot].domain.set_defects(path, paths_.defects(lsp), now, is_deferred(lsp));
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
  if (is_in_a_group(forwarding)) [[unlikely]] {
    groups_.receive(lsp, *packet, message, now);
    return Drop::none;
  }
  prefetch_after(forwarding.domain, lsp);
  Domain& domain = entries_[forwarding.domain].domain;
  const Path before = domain.machine().selector();
  domain.receive(forwarding.path, *packet, now);
  if (const Path selected = domain.machine().selector(); selected != before) {
    mass_.note_switch(now);
    // If the far end is on that path already, the reply is for its records alone.
    if (now < mass_.confirmations_wait_until() && domain.transmit_due(now) &&
        packet->message.path == ordinal(selected)) {
      domain.postpone(never);
      if (!confirmations_.has(forwarding.domain)) confirmations_.join(port, forwarding.domain);
      serve_lines_at_ = std::min(serve_lines_at_, mass_.confirmations_wait_until());
    }
  }
  update(forwarding.domain, now);
  return Drop::none;
}

Verdict DomainTable::command(std::uint32_t slot, Command command, Instant now) {
  if (groups_.has(slot)) return groups_.command(slot, command, now);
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
  groups_.poll(now, budget);
  int count = 0;
  serve_lines_at_ = serve_waiting(now, 4 * budget, count);
  if (confirmations_.occupied() != 0) release_confirmations(now, 4 * budget, count);
  // A first message goes before any repeat.
  if (in_mass_switch(now) || (serve_lines_at_ <= now && count > 0)) return count;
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
  const Defects quiet = paths_.silences_of(lsp);
  if (!defects.has_any(quiet)) {
    deferrals_.cancel(lsp);
  } else if (in_domain && !before.has_any(quiet)) {
    const bool partner_too = deferrals_.fall_silent(lsp, stance(lsp), now);
    if (partner_too) pass_defects(deferrals_.partner(lsp), now);
  }
  // The end of a loss of continuity comes with a packet, which is reported by itself.
  if (before.without(defects).has_any(quiet.without({Defect::loss_of_continuity})))
    path_heard(lsp, oam::Arrival::new_session, now);
  if (in_domain) pass_defects(lsp, now);
}

inline DeferralTable::Stance DomainTable::stance(std::uint32_t lsp) const {
  const LspForwarding& forwarding = paths_.forwarding(lsp);
  if (is_in_a_group(forwarding)) return groups_.stance(lsp);
  const Machine& machine = entries_[forwarding.domain].domain.machine();
  return {machine.bidirectional(), machine.governing().input == Input::FS};
}

// A domain may withhold any of the silences of a network, but not every LSP has all of those.
inline bool DomainTable::is_deferred(std::uint32_t lsp) const {
  return deferrals_.deferred(lsp) &&
         !paths_.defects(lsp).has_any(silences_in_a_network.without(paths_.silences_of(lsp)));
}

void DomainTable::pass_defects(std::uint32_t lsp, Instant now) {
  const LspForwarding& forwarding = paths_.forwarding(lsp);
  packet_invariant(forwarding.domain != LspForwarding::no_domain, "a paired LSP is in a domain");
  if (is_in_a_group(forwarding)) [[unlikely]]
    return groups_.set_defects(lsp, is_deferred(lsp), now);
  Domain& domain = entries_[forwarding.domain].domain;
  const Path before = domain.machine().selector();
  domain.set_defects(forwarding.path, paths_.defects(lsp), now, is_deferred(lsp));
  if (domain.machine().selector() != before) mass_.note_switch(now);
  update(forwarding.domain, now);
}

void DomainTable::path_heard(std::uint32_t lsp, oam::Arrival arrival, Instant now) {
  deferrals_.path_heard(lsp, arrival, now);
  if (paths_.forwarding(lsp).domain == LspForwarding::shared)
    groups_.protection_heard(lsp, arrival, now);
}

void DomainTable::section_heard(std::uint32_t lsp, Instant now) {
  const oam::Arrival arrival = paths_.section(lsp).arrival();
  deferrals_.partner_heard(deferrals_.partner(lsp), lsp, arrival, now);
  if (paths_.forwarding(lsp).domain == LspForwarding::shared)
    groups_.protection_heard(lsp, arrival, now);
}

void DomainTable::session_came_up(std::uint32_t lsp, Instant now) {
  path_heard(lsp, oam::Arrival::new_session, now);
  const LspForwarding& forwarding = paths_.forwarding(lsp);
  if (forwarding.domain == LspForwarding::shared) return groups_.repeat(lsp, now);
  if (forwarding.domain == LspForwarding::no_domain || groups_.has(forwarding.domain)) return;
  Domain& domain = entries_[forwarding.domain].domain;
  if (domain.starting()) continue_start(lsp, now);
  if (forwarding.path == Path::working) return;
  // The far end heard no message while protection was down, and the next is seconds away.
  domain.repeat(now);
  timers_.set(forwarding.domain, now);
}

// Whether the LSP has only the check of its section, which has neither come up nor failed yet.
bool DomainTable::awaits_section(std::uint32_t lsp) const {
  const oam::CheckState& check = paths_.section(lsp).check;
  return check.enabled && !check.up && !check.lost && !check.switched_off &&
         !sessions_[session_of(lsp)].enabled;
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
  if (is_in_a_group(paths_.forwarding(lsp)) || !entries_[slot].domain.starting()) return;
  // The two sections may lead to different neighbours, so one says nothing of when the other is
  // due. But a section that only hears its neighbour never comes up or fails.
  const Instant limit = entries_[slot].domain.history().since + oam::startup_detection_time;
  if (awaits_section(lsp) && now <= limit)
    return deferrals_.set_timer(lsp, now + oam::handshake_time);
  if (sessions_[session_of(lsp)].coming_up()) sessions_.time_out_now(session_of(lsp), now);
  entries_[slot].domain.end_start(now);
  update(slot, now);
}

// Stores the domain's selector, sends its message if one is due, and returns its next deadline.
// Every input to a domain ends here.
Instant DomainTable::update_outputs(std::uint32_t slot, Instant now) {
  const Domain& domain = entries_[slot].domain;
  selectors_.store(slot, selector_of(slot));
  if (domain.transmit_due(now)) send_or_queue(slot, now);
  return domain.next_deadline();
}

inline Selector DomainTable::selector_of(std::uint32_t slot) const {
  const Domain& domain = entries_[slot].domain;
  const Machine& machine = domain.machine();
  return Selector::at(
      {.active = machine.selector(),
       .bridges_both = machine.bridges(other(machine.selector())),
       .sends_once = domain.sends_once(),
       .handing_over = domain.handing_over(),
       .locked_out = is_locked_out(machine.state()),
       .defects = {domain.defects(Path::working), domain.defects(Path::protection)}});
}

// The messages of a full port go in the order in which they fell due.
inline void DomainTable::send_or_queue(std::uint32_t slot, Instant now) {
  const std::uint16_t port = paths_.forwarding(lsp_of(slot, Path::protection)).port;
  if (!waiting_.occupied(port) && send_message(slot, now)) return;
  entries_[slot].domain.postpone(never);
  if (!waiting_.has(slot)) waiting_.join(port, slot);
  serve_lines_at_ = std::min(serve_lines_at_, now + full_port_retry);
}

// Sends until `count` reaches the budget. Returns when there will be more to do.
Instant DomainTable::serve_waiting(Instant now, int budget, int& count) {
  WaitingLines::Set open = ~0U;
  while (const auto port = count < budget ? waiting_.oldest(open) : std::nullopt) {
    const std::uint32_t slot = waiting_.first(*port);
    prefetch_after(slot, lsp_of(slot, Path::protection));
    const Domain& domain = entries_[slot].domain;
    if (domain.is_postponed() && !send_message(slot, now)) {
      open &= ~(1U << *port);
      continue;
    }
    ++count;
    waiting_.leave(slot);
    timers_.set(slot, domain.next_deadline());
  }
  if (waiting_.occupied() == 0) return never;
  return (waiting_.occupied() & open) != 0 ? now : now + full_port_retry;
}

// Once they need wait no longer, each is sent, or joins its port's line ahead of any repeat.
void DomainTable::release_confirmations(Instant now, int budget, int& count) {
  const Instant released = mass_.confirmations_wait_until();
  const bool due = released <= now;
  while (const auto port = due && count < budget ? confirmations_.oldest(~0U) : std::nullopt) {
    const std::uint32_t slot = confirmations_.first(*port);
    ++count;
    prefetch_after(slot, lsp_of(slot, Path::protection));
    confirmations_.leave(slot);
    if (entries_[slot].domain.is_postponed()) send_or_queue(slot, now);
    timers_.set(slot, entries_[slot].domain.next_deadline());
  }
  if (confirmations_.occupied() != 0)
    serve_lines_at_ = std::min(serve_lines_at_, due ? now : released);
}

// Returns false if the port has no room.
bool DomainTable::send_message(std::uint32_t slot, Instant now) {
  Domain& domain = entries_[slot].domain;
  const wire::Psc packet = domain.packet();
  std::uint8_t* to = oam::start_message(outputs_, paths_.forwarding(lsp_of(slot, Path::protection)),
                                        wire::Channel::psc, packet.size());
  if (to == nullptr) return false;
  wire::encode(packet, to);
  domain.transmitted(now);
  return true;
}

inline void DomainTable::prefetch_after(std::uint32_t slot, std::uint32_t lsp) const {
  prefetch_slot(entries_, std::size_t{slot} + domains_ahead);
  paths_.prefetch(lsp + lsps_ahead);
}

}  // namespace pscd::psc
