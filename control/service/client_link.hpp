// Decides when a client's link is held down for a fault beyond it, as plain logic.
//
// Two rules keep the two ends from locking each other down. A link that is down because we hold it,
// or have only just let it go, is not reported as a fault. And a link that has failed by itself is
// not held, so that its fault goes on being reported, and its repair is seen.
#pragma once

#include "base/time.hpp"

namespace pscd::control::service {

class ClientLink {
 public:
  // Copper links take several seconds to come up. A link that has needed longer gets more the next
  // time, or two such links would take each other down in turn for ever.
  static constexpr Duration time_to_come_up = 15s;
  static constexpr Duration longest_time_to_come_up = 60s;

  bool held() const { return held_; }
  bool should_hold(bool far_fault, bool up) const { return far_fault && (held_ || up); }
  // Call it once the link has been taken down, or brought up.
  void set_held(bool held, Instant now) {
    held_ = held;
    excused_until_ = held ? never : now + excuse_;
    changed_ = now;
  }
  // Whether the port has had time to notice our last change.
  bool settled(Instant now) const { return now >= changed_ + 1s; }

  // Whether there is a fault to report.
  bool has_failed(bool up, Instant now) {
    if (up && !held_ && settled(now) && excused_until_ != Instant::min()) {
      excuse_ = now - changed_ < time_to_come_up ? time_to_come_up : longest_time_to_come_up;
      excused_until_ = Instant::min();
    }
    return !up && now >= excused_until_;
  }

 private:
  bool held_ = false;
  Duration excuse_ = time_to_come_up;
  Instant changed_ = Instant::min();
  Instant excused_until_ = Instant::min();
};

}  // namespace pscd::control::service
