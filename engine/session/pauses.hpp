// Finds the pauses of a worker: the times in which it was descheduled. They do not count towards
// the BFD detection timeout.
//
// What arrives during a pause normally waits in a queue. But the queue may overflow, and the far
// end may share our machine and its pause, so silence in that time proves nothing. A gap of up to
// one check interval cannot make a session miss three packets, and so is not a pause.
#pragma once

#include <algorithm>
#include <utility>

#include "base/time.hpp"

namespace pscd {

class Pauses {
 public:
  explicit Pauses(Instant now) : last_reading_(now) {}

  void resume(Instant now) { last_reading_ = now; }
  void set_check_interval(Duration shortest) { harmless_ = std::min(shortest, longest_harmless); }

  // Takes every reading of the worker's clock. Returns the pause that it ends, or zero.
  Duration observe(Instant now) {
    const Instant before = std::exchange(last_reading_, now);
    if (now - before <= harmless_) [[likely]]
      return {};
    // If pauses follow one another, one interval of each still counts. Otherwise a worker that is
    // always this slow would never detect a cut.
    const bool habitual = before - std::exchange(last_resumed_, now) < harmless_;
    return now - before - (habitual ? harmless_ : usual_gap);
  }

  // Whether another worker, which last ran at `last_seen`, is in a pause now.
  bool is_paused(Instant last_seen, Instant now) const { return now - last_seen > harmless_; }

  // Returns the part of a pause, of this worker or another, that has not been counted yet. When the
  // whole machine stops, every worker reports the same one.
  Duration count_once(Duration pause, Instant ended) {
    const Instant began = ended - pause;
    const Duration overlap = std::min(ended, ended_) - std::max(began, began_);
    began_ = overlap > 0ns ? std::min(began, began_) : began;
    ended_ = overlap > 0ns ? std::max(ended, ended_) : ended;
    return pause - std::max(overlap, 0ns);
  }

 private:
  static constexpr Duration usual_gap = 500us;
  static constexpr Duration longest_harmless = 3300us;

  Duration harmless_ = longest_harmless;
  Instant last_reading_;
  Instant last_resumed_;
  Instant began_;  // of the last pause that was counted
  Instant ended_;
};

}  // namespace pscd
