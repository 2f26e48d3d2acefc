// What a shard remembers of one LSP in order to tell a cut fibre from a far end that has stopped.
//
// A far end that pauses or restarts silences both paths of a domain, but their timers end up to one
// interval apart, and their sessions come back one after the other. So the silence of one path is
// "excused", and moves no traffic, while its partner is silent too and for a moment afterwards.
// When the partner has not missed a packet, nothing is excused and a cut is repaired at once.
//
// All times here are on the shard's detection clock, which stops while the core is paused.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "base/time.hpp"

namespace pscd::oam {

class Hearing {
 public:
  // How a path came to be heard again. After a `gap` its session had stayed up.
  enum class Return : std::uint8_t { gap, session };

  struct Pause {
    Duration length{};
    Instant ended = Instant::min();
  };

  // The time that a session gets to follow its partner up: a few round trips of a busy node.
  static constexpr Duration handshake_time = 50ms;
  // If working failed by itself and protection then falls silent too, both have probably failed.
  // After twice the time that a session gets to start, PSC is told, and selects working.
  static constexpr Duration double_failure_time = 6s;

  explicit Hearing(Duration detection) : detection_(detection) {}

  // The detection time of the session while it was last running at its agreed rate.
  void set_detection(Duration detection) { detection_ = detection; }
  void returned(Return how, Instant now) {
    // A gap right after a new session must not hide that session.
    if (how == Return::session || now > returned_ + 2 * detection_) how_ = how;
    returned_ = now;
  }

  void session_fell(Instant now) { fell_ = now; }
  // Whether its session has been down for longer than a lost packet of the handshake explains.
  bool long_down(Instant now) const { return now > fell_ + 1500ms; }

  // This path has fallen silent, and its partner is known to be heard. `own` is our last long
  // pause.
  void fall_silent_alone(const Hearing& partner, Pause own, Instant now) {
    // The margin is for a node that has been paused, and reads its two queues one after the other.
    const auto recent = [&](Instant then) { return now < then + 2 * detection_; };
    // The far end may have given the session up during our pause, and its word found no room.
    const bool after_pause = own.length > detection_ / 2 && recent(own.ended);
    const bool after_handshake = partner.how_ == Return::session && recent(partner.returned_);
    fall_silent_together(never);
    until_ = after_pause || after_handshake ? now + handshake_time : partner.returned_ + detection_;
    excused_ = until_ > now;
  }
  // This path is silent, and so is its partner, or nothing is known of it.
  void fall_silent_together(Instant limit) {
    excused_ = true;
    until_ = never;
    limit_ = limit;
    partner_had_gap_ = false;
    returned_ = Instant::min();
  }
  // A far end that is overloaded sends every packet late. After its first gap it has had the time
  // to send on this path too, so later ones leave only the time by which two paths may differ.
  void partner_returned(Return how, Instant now) {
    const bool again = how == Return::gap && std::exchange(partner_had_gap_, true);
    const Instant until = now + (how == Return::session ? handshake_time
                                 : again                ? detection_ / 6
                                                        : detection_);
    until_ = awaits_partner() ? until : std::max(until_, until);
  }
  // At verdict_due(). Ends the excuse, or puts the verdict off.
  void judge(bool partner_silent, Instant now) {
    // A path on which packets are arriving again gets the time to bring its session up.
    until_ =
        partner_silent ? never : std::max(until_, returned_ + std::max(handshake_time, detection_));
    excused_ = verdict_due() > now;
  }
  void forget_excuse() { excused_ = false; }

  bool excused() const { return excused_; }
  bool awaits_partner() const { return until_ == never; }
  Instant verdict_due() const { return excused_ ? std::min(until_, limit_) : never; }

 private:
  Duration detection_;
  Instant returned_ = Instant::min();
  Instant fell_ = Instant::min();
  Instant until_ = never;
  Instant limit_ = never;
  Return how_ = Return::gap;
  bool excused_ = false;
  bool partner_had_gap_ = false;  // since this path fell silent
};

}  // namespace pscd::oam
