// The clock on which continuity is judged. It stands still while this core is not running, because
// packets that the core could not read are no evidence against the far end.
#pragma once

#include <algorithm>

#include "engine/session/session.hpp"

namespace pscd::oam {

class DetectionClock {
 public:
  struct Pause {
    Duration length{};
    Instant ended = Instant::min();  // on this clock
  };

  // Converts a real time to a time on this clock, and back.
  Instant at(Instant real) const { return real - paused_; }
  Instant real(Instant reading) const { return reading == never ? never : reading + paused_; }

  void discount(Duration pause, Instant ended) {
    paused_ += pause;
    const Instant end = at(ended);
    // Pauses less than a millisecond apart count as one.
    const Duration length = pause + (end < last_pause_.ended + 1ms ? last_pause_.length : 0s);
    // A short pause does not replace a longer one from which sessions may still be recovering.
    if (length >= std::min<Duration>(last_pause_.length, 5ms) ||
        end > last_pause_.ended + handshake_time) {
      last_pause_ = {length, end};
    }
  }

  Pause last_pause() const { return last_pause_; }

 private:
  Duration paused_{};
  Pause last_pause_;
};

}  // namespace pscd::oam
