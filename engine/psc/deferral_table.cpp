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

void DeferralTable::reserve(Growth& growth, std::size_t lsps) {
  growth.reserve(entries_, lsps);
  timers_.reserve(growth, lsps);
}

void DeferralTable::add(std::uint32_t lsp) {
  put_slot(entries_, lsp, {});
  timers_.grow(lsp + 1U);
}

void DeferralTable::pair(std::uint32_t working, std::uint32_t protection) {
  unpair(working);
  unpair(protection);
  set_partner(working, protection);
  set_partner(protection, working);
}

void DeferralTable::unpair(std::uint32_t lsp) {
  if (const std::uint32_t other = partner(lsp); other != no_partner && partner(other) == lsp)
    set_partner(other, no_partner);
  set_partner(lsp, no_partner);
}

void DeferralTable::set_partner(std::uint32_t lsp, std::uint32_t partner) {
  entries_[lsp].partner = partner;
  cancel(lsp);
  timers_.set(lsp, never);
  if (partner == no_partner) return sessions_.set_sibling(oam::session_of(lsp), std::nullopt);
  sessions_.set_sibling(oam::session_of(lsp), oam::session_of(partner));
  if (paths_.defects(lsp).has_any(paths_.silences_of(lsp)) && paths_.is_silent(partner))
    fall_silent_together(lsp, never);
}

void DeferralTable::path_heard(std::uint32_t lsp, oam::Arrival arrival, Instant now) {
  entries_[lsp].heard.note(arrival, detection(lsp), clock().at(now));
  partner_heard(partner(lsp), lsp, arrival, now);
}

void DeferralTable::partner_heard(std::uint32_t lsp, std::uint32_t heard, oam::Arrival arrival,
                                  Instant now) {
  if (lsp == no_partner || !deferred(lsp) || partner(lsp) != heard || paths_.is_silent(heard))
    return;
  Deferral& waiting = entries_[lsp].deferral;
  // A packet at the slow rate starts this path's time to follow, but does not extend it.
  if (arrival == oam::Arrival::slow_rate && !waiting.awaits_partner()) return;
  waiting.partner_heard(arrival, detection(lsp), clock().at(now));
  timers_.set(lsp, waiting.review_due());
  // This path's last packet may have reached a far end that was stopped.
  sessions_.retry_handshake(oam::session_of(lsp), now);
}

bool DeferralTable::fall_silent(std::uint32_t lsp, Stance domain, Instant now) {
  const std::uint32_t other = partner(lsp);
  if (other == no_partner) return false;
  const Check theirs = check_of(other, lsp);
  if (shows_far_end_running(other, theirs) ||
      (!domain.bidirectional && can_receive_on_partner(lsp, now))) {
    // A section says nothing of a far end beyond a transit node. If that far end has stopped, its
    // two neighbours find out up to one interval apart, and half an interval more allows for delay.
    // Only if both sections lead to one node is a failure of one of them clearly a cut.
    const std::uint32_t neighbour = paths_.section(lsp).far_node;
    const bool from_afar =
        theirs.of_section && (neighbour == 0 || neighbour != paths_.section(other).far_node ||
                              !paths_.defects(lsp).has_any(silences));
    const Duration own_detection = detection(lsp);
    Entry& own = entries_[lsp];
    own.heard.at = Instant::min();
    own.deferral.fall_silent_alone(heard(other), clock().last_pause(), own_detection,
                                   from_afar ? theirs.detection / 2 : 0s, clock().at(now));
    timers_.set(lsp, own.deferral.review_due());
    return false;
  }
  const Defects other_defects = paths_.defects(other);
  const bool second_failure = signal_fail(other_defects) && !deferred(other);
  // Under a forced switch there is no limit. It keeps the traffic off a fibre that is being worked
  // on, and SF-P could cancel it.
  const bool limited =
      second_failure && paths_.forwarding(lsp).path == Path::protection && !domain.forced;
  fall_silent_together(lsp, limited ? clock().at(now) + double_failure_time : never);
  if (!second_failure || !other_defects.has_any(paths_.silences_of(other)) || partner(other) != lsp)
    return false;
  // Defer the earlier failure too, so that neither path draws the traffic by being the first back.
  fall_silent_together(other, never);
  return true;
}

void DeferralTable::fall_silent_together(std::uint32_t lsp, Instant limit) {
  entries_[lsp].heard.at = Instant::min();
  entries_[lsp].deferral.fall_silent_together(limit);
  timers_.set(lsp, limit);
}

void DeferralTable::review(std::uint32_t lsp, Instant now) {
  const std::uint32_t other = partner(lsp);
  packet_invariant(other != no_partner, "only a path with a partner is deferred");
  // A partner in the middle of a handshake proves nothing, as the far end may have stopped again.
  const Check theirs = check_of(other, lsp);
  const bool in_handshake = !shows_far_end_running(other, theirs) && !long_down(theirs, now);
  const bool by_section = paths_.defects(lsp).has(Defect::section_failure);
  entries_[lsp].deferral.review(paths_.is_silent(other) || in_handshake,
                                by_section ? heard(lsp) : entries_[lsp].heard, detection(lsp),
                                clock().at(now));
}

// An LSP is judged by its section's check if that is the faster. But a session that has timed out,
// as that of `failing` may have, is compared with another session.
DeferralTable::Check DeferralTable::check_of(std::uint32_t lsp, std::uint32_t failing) const {
  const auto& section = paths_.section(lsp);
  const oam::Session& own = sessions_[oam::session_of(lsp)];
  const bool by_section =
      section.check.enabled &&
      (!own.enabled || (section.check.detection < own.agreed_detection_time &&
                        !paths_.defects(failing).has(Defect::loss_of_continuity)));
  if (by_section) return {section.check, section.fell_at, true};
  return {sessions_.state(oam::session_of(lsp)), own.fell_at, false};
}

oam::Heard DeferralTable::heard(std::uint32_t lsp) const {
  return std::ranges::max(entries_[lsp].heard, paths_.section(lsp).heard, {}, &oam::Heard::at);
}

// True if the LSP has missed no packet, although it would have if the far end had stopped. An LSP
// that expects no packets counts as well, or a cut of its partner would never be repaired.
bool DeferralTable::shows_far_end_running(std::uint32_t lsp, const Check& check) const {
  return !paths_.is_silent(lsp) && (!check.enabled || check.at_agreed_rate || check.switched_off);
}

bool DeferralTable::long_down(const Check& check, Instant now) const {
  return clock().at(now) > check.fell_at + longest_handshake;
}

// A unidirectional end can use a path that has failed only in the other direction. It does not wait
// up to a second for the next packet on that path.
bool DeferralTable::can_receive_on_partner(std::uint32_t lsp, Instant now) const {
  const std::uint32_t other = partner(lsp);
  const Check theirs = check_of(other, lsp);
  return !paths_.is_silent(other) && theirs.remote_defect && long_down(theirs, now) &&
         !check_of(lsp, lsp).lost_slowly;
}

}  // namespace pscd::psc
