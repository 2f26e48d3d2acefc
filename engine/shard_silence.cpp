// Detection: the timers of the continuity checks, and whether a silence may move traffic.
// oam/hearing.hpp gives the rule.
#include <limits>
#include <utility>

#include "engine/shard.hpp"

namespace pscd {

using Return = oam::Hearing::Return;

// Pauses that follow each other closely are as one, and a short one does not put a longer one out
// of mind while that still matters.
void Shard::discount_pause(Duration pause, Instant ended) {
  paused_ += pause;
  const Instant end = ended - paused_;
  const Duration length = pause + (end < last_pause_.ended + 1ms ? last_pause_.length : 0s);
  if (length >= std::min<Duration>(last_pause_.length, 5ms) ||
      end > last_pause_.ended + oam::Hearing::handshake_time) {
    last_pause_ = {length, end};
  }
}

// A session that runs at its agreed rate has a timer in two stages. The first ends when a packet is
// overdue, and the second at the detection time. Returns the length of the first, or zero.
Duration Shard::await_packet(std::uint32_t lsp, Instant now) {
  const oam::Continuity& session = end_points_[lsp].continuity();
  const Duration detection = session.detection_time();
  const bool staged =
      session.at_agreed_rate() && detection / 1us <= std::numeric_limits<std::uint32_t>::max();
  const Duration first = staged ? std::min(session.overdue_time(), detection) : detection;
  Watch& watch = watches_[lsp];
  watch.second_stage_us = static_cast<std::uint32_t>((detection - first) / 1us);
  if (staged) watch.hearing.set_detection(detection);
  expected_[lsp].overdue = false;
  detect_.set(lsp, now - paused_ + first);
  return staged ? first : 0s;
}

void Shard::end_gap(std::uint32_t lsp, Instant now) {
  expected_[lsp].overdue = false;
  detect_.set(lsp, now - paused_ + expected_[lsp].overdue_us * 1us);
  note_return(lsp, Return::gap, now);
}

void Shard::note_return(std::uint32_t lsp, Return how, Instant now) {
  Watch& watch = watches_[lsp];
  watch.hearing.returned(how, now - paused_);
  if (watch.partner == no_partner) return;
  oam::Hearing& partner = watches_[watch.partner].hearing;
  if (!partner.excused() || is_silent(lsp)) return;
  partner.partner_returned(how, now - paused_);
  verdicts_.set(watch.partner, partner.verdict_due());
  prompt(watch.partner, now);
}

// A session that is not up sends once a second, so each packet is news that the far end runs. It
// starts the partner's time, but does not prolong it.
void Shard::note_slow_packet(std::uint32_t lsp, Instant now) {
  const Watch& watch = watches_[lsp];
  if (watch.partner == no_partner || watches_[watch.partner].hearing.awaits_partner() ||
      !watches_[watch.partner].hearing.excused()) {
    return note_return(lsp, Return::session, now);
  }
  watches_[lsp].hearing.returned(Return::session, now - paused_);
}

// The far end has just been heard on the other path. What this one last sent may have found it
// stopped, and its next packet is up to a second away.
void Shard::prompt(std::uint32_t lsp, Instant now) {
  oam::Continuity& session = end_points_[lsp].continuity();
  session.forget_far_end();
  if (!session.urgent()) return;
  heartbeats_[lsp].interval_us = 0;
  transmit_.set(lsp, now);
}

// Returns how many sessions timed out.
int Shard::detect(Instant now, std::span<const Instant> heard_until, int most) {
  const auto judged_until = [&](std::uint32_t lsp) {
    return std::min(heard_until[expected_[lsp].port], now) - paused_;
  };
  const auto in_first_stage = [&](std::uint32_t lsp) {
    return watches_[lsp].second_stage_us != 0 && !expected_[lsp].overdue;
  };
  const auto end_first_stage = [&](std::uint32_t lsp) {
    expected_[lsp].overdue = true;
    return detect_.at(lsp) + watches_[lsp].second_stage_us * 1us;
  };

  int timed_out = 0;
  const auto has_room = [&] { return timed_out < most; };
  detect_.expire_while(now - paused_, has_room, [&](std::uint32_t lsp) {
    Instant due = detect_.at(lsp);
    if (due <= judged_until(lsp) && in_first_stage(lsp)) due = end_first_stage(lsp);
    if (due > judged_until(lsp)) return due;
    // Whether the partner has missed a packet must be known first.
    const std::uint32_t partner = watches_[lsp].partner;
    if (partner != no_partner && detect_.at(partner) <= due && in_first_stage(partner)) {
      if (detect_.at(partner) > judged_until(partner)) return due;
      detect_.set(partner, end_first_stage(partner));
    }
    ++timed_out;
    prefetch_after(lsp);
    return time_out(lsp, now);
  });
  verdicts_.expire_while(now - paused_, has_room, [&](std::uint32_t lsp) {
    if (verdicts_.at(lsp) > judged_until(lsp)) return verdicts_.at(lsp);
    ++timed_out;
    return give_verdict(lsp, now);
  });
  return timed_out;
}

// Returns the next deadline of detection.
Instant Shard::time_out(std::uint32_t lsp, Instant now) {
  oam::Continuity& session = end_points_[lsp].continuity();
  session.timeout();
  watches_[lsp].second_stage_us = 0;
  watches_[lsp].timed_out_slowly = !std::exchange(expected_[lsp].overdue, false);
  lsp_changed(lsp, now);
  return now - paused_ + session.detection_time();
}

// Returns when the next is due.
Instant Shard::give_verdict(std::uint32_t lsp, Instant now) {
  Watch& watch = watches_[lsp];
  if (watch.partner == no_partner) return never;
  const std::uint32_t domain = forwarding_[lsp].domain;
  if (watch.hearing.excused()) {
    // A partner in the middle of a handshake says nothing of the far end, which may have stopped
    // again.
    const bool in_handshake = !vouches_for_far_end(watch.partner) &&
                              !watches_[watch.partner].hearing.long_down(now - paused_);
    watch.hearing.judge(is_silent(watch.partner) || in_handshake, now - paused_);
    if (!watch.hearing.excused()) tell_domain(lsp, now);
  } else if (members_[domain].domain.awaits_working()) {
    const oam::EndPoint& working = end_points_[lsp];
    if (working.config().cc_interval && working.continuity().state() != wire::BfdState::up)
      detect_.set(lsp, time_out(lsp, now));
    members_[domain].domain.end_start(now);
    protect_.set(domain, domain_changed(domain, now));
  }
  return watch.hearing.verdict_due();
}

// A session of a domain that has started on protection has come up. The far end is there, so the
// other path, if it is sound, is about to be heard too.
void Shard::follow_start(std::uint32_t lsp, Instant now) {
  const std::uint32_t partner = watches_[lsp].partner;
  if (partner == no_partner) return;
  const Instant soon = now - paused_ + oam::Hearing::handshake_time;
  if (forwarding_[lsp].path == psc::Path::protection) return verdicts_.set(partner, soon);
  if (end_points_[partner].config().cc_interval &&
      end_points_[partner].continuity().state() == wire::BfdState::down) {
    detect_.set(partner, std::min(detect_.at(partner), soon));
  }
  const std::uint32_t domain = forwarding_[lsp].domain;
  members_[domain].domain.working_came_up(now);
  protect_.set(domain, domain_changed(domain, now));
}

// The port is asked because its LSPs take note of a lost carrier only a slice at a time.
bool Shard::is_silent(std::uint32_t lsp) const {
  return expected_[lsp].overdue || carrier_lost_[expected_[lsp].port] ||
         end_points_[lsp].defects().has_any(silences);
}

// Whether a packet would have been missed by now, if the far end had stopped.
bool Shard::vouches_for_far_end(std::uint32_t lsp) const {
  const oam::Continuity& session = end_points_[lsp].continuity();
  return !is_silent(lsp) && (!end_points_[lsp].config().cc_interval || session.at_agreed_rate() ||
                             session.switched_off());
}

// A unidirectional end can use a path that has failed only in the other direction, and does not
// wait up to a second for the next packet on it.
bool Shard::can_receive_on_partner(std::uint32_t lsp, Instant now) const {
  const std::uint32_t partner = watches_[lsp].partner;
  return !members_[forwarding_[lsp].domain].domain.machine().bidirectional() &&
         !is_silent(partner) && end_points_[partner].continuity().remote_defect() &&
         watches_[partner].hearing.long_down(now - paused_) &&
         !(end_points_[lsp].continuity().lost() && watches_[lsp].timed_out_slowly);
}

void Shard::fall_silent(std::uint32_t lsp, Instant now) {
  Watch& watch = watches_[lsp];
  if (watch.partner == no_partner) return;
  oam::Hearing& partner = watches_[watch.partner].hearing;
  if (vouches_for_far_end(watch.partner) || can_receive_on_partner(lsp, now)) {
    watch.hearing.fall_silent_alone(partner, last_pause_, now - paused_);
    return verdicts_.set(lsp, watch.hearing.verdict_due());
  }
  const Defects partners = end_points_[watch.partner].defects();
  const bool second_failure = signal_fail(partners) && !partner.excused();
  // A forced switch keeps the traffic off a fibre that is being worked on, and SF-P could cancel
  // it.
  const psc::Machine& machine = members_[forwarding_[lsp].domain].domain.machine();
  const bool limited = second_failure && forwarding_[lsp].path == psc::Path::protection &&
                       machine.governing().input != psc::Input::FS;
  watch.hearing.fall_silent_together(limited ? now - paused_ + oam::Hearing::double_failure_time
                                             : never);
  verdicts_.set(lsp, watch.hearing.verdict_due());
  // Neither will draw the traffic by merely being the first of the two to return.
  if (second_failure && partners.has_any(silences)) {
    partner.fall_silent_together(never);
    verdicts_.set(watch.partner, never);
    tell_domain(watch.partner, now);
  }
}

}  // namespace pscd
