// The rule that tells a cut fibre from a far end that has stopped, for one path of a domain.
//
// A far end that pauses or restarts silences both paths, but their detection timers expire up to
// one interval apart, and their sessions come back one after the other. So the signal fail of a
// silent path is deferred, and moves no traffic, while the domain's other path (its partner) is
// silent too, and for a moment afterwards. If the partner has not missed a packet, nothing is
// deferred, and a cut is repaired at once.
//
// All times here are on the DetectionClock. `detection` is the detection time of this path's
// check at its agreed rate. That check is its own session, or the one of its port's section.
#pragma once

#include <algorithm>
#include <utility>

#include "engine/session/detection_clock.hpp"

namespace pscd::psc {

class Deferral {
 public:
  // This path has fallen silent, and so has its partner, or nothing is known of the partner. The
  // deferral lasts until the partner is heard, but not beyond `limit`.
  void fall_silent_together(Instant limit) {
    active_ = true;
    until_ = never;
    limit_ = limit;
    partner_had_gap_ = false;
  }

  // This path has fallen silent while its partner is being heard. That is a cut, unless the partner
  // has only just come back or this core has just been paused. If the partner's silence would only
  // be reported from afar, it gets the time `to_report` that.
  void fall_silent_alone(oam::Heard partner, oam::DetectionClock::Pause own_pause,
                         Duration detection, Duration to_report, Instant now) {
    // Twice the detection time allows for a paused node that reads its two queues in turn.
    const auto recent = [&](Instant then) { return now < then + 2 * detection; };
    // The far end may have taken the session down during our pause, and the packet that said so may
    // have been dropped from a full queue.
    const bool after_pause = own_pause.length > detection / 2 && recent(own_pause.ended);
    const bool after_handshake = partner.by_handshake && recent(partner.at);
    fall_silent_together(never);
    until_ = after_pause || after_handshake ? now + oam::handshake_time : partner.at + detection;
    until_ = std::max(until_, now + to_report);
    active_ = until_ > now;
  }

  // The partner has been heard again, so this path gets a limited time to follow.
  void partner_heard(oam::Arrival arrival, Duration detection, Instant now) {
    Duration allowed = oam::handshake_time;
    if (arrival == oam::Arrival::after_gap) {
      // An overloaded far end sends every packet late. After its first gap it has had the time to
      // send on this path too, so later gaps allow only the half interval by which two paths may
      // differ in delay.
      allowed = std::exchange(partner_had_gap_, true) ? detection / 6 : detection;
    }
    until_ = awaits_partner() ? now + allowed : std::max(until_, now + allowed);
  }

  // At review_due(), this ends the deferral or extends it.
  void review(bool partner_silent, oam::Heard own, Duration detection, Instant now) {
    // A path on which packets are arriving again gets the time to bring its session up.
    const Instant up_by = own.at + std::max(oam::handshake_time, detection);
    until_ = partner_silent ? never : std::max(until_, up_by);
    active_ = review_due() > now;
  }
  void cancel() { active_ = false; }

  bool active() const { return active_; }
  bool awaits_partner() const { return until_ == never; }
  Instant review_due() const { return active_ ? std::min(until_, limit_) : never; }

 private:
  Instant until_ = never;
  Instant limit_ = never;
  bool active_ = false;
  bool partner_had_gap_ = false;  // since this path fell silent
};

}  // namespace pscd::psc
