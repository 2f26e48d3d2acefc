#include "engine/psc/deferral_table.hpp"

namespace pscd::psc {
namespace {

// If working failed by itself and protection then falls silent too, both have probably failed. The
// state machine is told so after twice the time that a session gets to start, and selects working.
constexpr Duration double_failure_time = 2 * oam::startup_detection_time;

// A session that is not up sends once a second. One lost packet of its handshake explains this
// long.
constexpr Duration longest_handshake = 1500ms;

}  // namespace

DeferralTable::DeferralTable(oam::SessionTable& sessions, const oam::PathTable& paths,
                             std::size_t capacity)
    : sessions_(sessions), paths_(paths), timers_(0, capacity) {
  entries_.reserve(capacity);
}

void DeferralTable::add(std::uint32_t lsp) {
  put_slot(entries_, lsp, {});
  timers_.grow(lsp + 1U);
}

void DeferralTable::pair(std::uint32_t working, std::uint32_t protection) {
  unpair(working);
  unpair(protection);
  for (const auto& [lsp, other] : {std::pair{working, protection}, {protection, working}}) {
    set_partner(lsp, other);
    if (paths_.defects(lsp).has_any(silences) && paths_.is_silent(other)) {
      entries_[lsp].deferral.fall_silent_together(never);
    }
  }
}

void DeferralTable::unpair(std::uint32_t lsp) {
  for (const std::uint32_t each : {partner(lsp), lsp}) {
    if (each == no_partner) continue;
    set_partner(each, no_partner);
    cancel(each);
    timers_.set(each, never);
  }
}

void DeferralTable::set_partner(std::uint32_t lsp, std::uint32_t partner) {
  entries_[lsp].partner = partner;
  sessions_.set_sibling(oam::session_of(lsp), partner == no_partner
                                                  ? std::nullopt
                                                  : std::optional(oam::session_of(partner)));
}

void DeferralTable::path_heard(std::uint32_t lsp, oam::Arrival arrival, Instant now) {
  entries_[lsp].deferral.heard(arrival, detection(lsp), clock().at(now));
  const std::uint32_t other = partner(lsp);
  if (other == no_partner || !deferred(other) || paths_.is_silent(lsp)) return;
  Deferral& waiting = entries_[other].deferral;
  // A packet at the slow rate starts the other path's time to follow, but does not extend it.
  if (arrival == oam::Arrival::slow_rate && !waiting.awaits_partner()) return;
  waiting.partner_heard(arrival, detection(other), clock().at(now));
  timers_.set(other, waiting.review_due());
  // The other path's last packet may have reached a far end that was stopped.
  sessions_.retry_handshake(oam::session_of(other), now);
}

bool DeferralTable::fall_silent(std::uint32_t lsp, const Machine& machine, Instant now) {
  const std::uint32_t other = partner(lsp);
  if (other == no_partner) return false;
  Deferral& own = entries_[lsp].deferral;
  Deferral& others = entries_[other].deferral;
  if (shows_far_end_running(other) ||
      (!machine.bidirectional() && can_receive_on_partner(lsp, now))) {
    own.fall_silent_alone(others, clock().last_pause(), detection(lsp), clock().at(now));
    timers_.set(lsp, own.review_due());
    return false;
  }

  const Defects other_defects = paths_.defects(other);
  const bool second_failure = signal_fail(other_defects) && !others.active();
  // Under a forced switch there is no limit. It keeps the traffic off a fibre that is being worked
  // on, and SF-P could cancel it.
  const bool limited = second_failure && paths_.forwarding(lsp).path == Path::protection &&
                       machine.governing().input != Input::FS;
  own.fall_silent_together(limited ? clock().at(now) + double_failure_time : never);
  timers_.set(lsp, own.review_due());
  if (!second_failure || !other_defects.has_any(silences)) return false;
  // Defer the earlier failure too, so that neither path draws the traffic by being the first back.
  others.fall_silent_together(never);
  timers_.set(other, never);
  return true;
}

void DeferralTable::review(std::uint32_t lsp, Instant now) {
  const std::uint32_t other = partner(lsp);
  packet_invariant(other != no_partner, "only a path with a partner is deferred");
  // A partner in the middle of a handshake proves nothing, as the far end may have stopped again.
  const bool in_handshake = !shows_far_end_running(other) && !long_down(other, now);
  entries_[lsp].deferral.review(paths_.is_silent(other) || in_handshake, detection(lsp),
                                clock().at(now));
}

// True if the LSP has missed no packet, although it would have if the far end had stopped. An LSP
// that expects no packets counts as well, or a cut of its partner would never be repaired.
bool DeferralTable::shows_far_end_running(std::uint32_t lsp) const {
  const oam::Session& own = session(lsp);
  return !paths_.is_silent(lsp) &&
         (!own.enabled || own.bfd.at_agreed_rate() || own.bfd.switched_off());
}

bool DeferralTable::long_down(std::uint32_t lsp, Instant now) const {
  return clock().at(now) > session(lsp).fell_at + longest_handshake;
}

// A unidirectional end can use a path that has failed only in the other direction. It does not wait
// up to a second for the next packet on that path.
bool DeferralTable::can_receive_on_partner(std::uint32_t lsp, Instant now) const {
  const std::uint32_t other = partner(lsp);
  return !paths_.is_silent(other) && session(other).bfd.remote_defect() && long_down(other, now) &&
         !(session(lsp).bfd.lost() && sessions_.timed_out_slowly(oam::session_of(lsp)));
}

}  // namespace pscd::psc
