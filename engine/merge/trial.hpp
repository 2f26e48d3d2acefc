// The frames whose numbers do not fit a service's stream. The far end may have restarted, or both
// paths may have been down for long; or one path is repeating old frames, or bringing somebody
// else's. They wait for at most `max_skew`, in which the other path can confirm or refute them.
#pragma once

#include "engine/merge/hold_buffer.hpp"

namespace pscd::merge {

struct Trial {
  HoldBuffer::Queue frames{};    // in the order of arrival; `number` is the word and `due` the time
  std::uint32_t first_word = 0;  // the lowest
  std::array<std::uint32_t, 2> last_words{};
  Instant ends = never;
  Flags<Path> paths{};      // that have brought such frames
  bool zeros = false;       // they repeat the number 0, as a far end does that numbers nothing
  bool refuted = false;     // the other path has carried the stream on meanwhile
  bool other_down = false;  // so it cannot confirm them

  bool open() const { return ends != never; }
};

// How long frames have kept coming and been refused, while the stream has stood still. A burst of
// stale frames is soon over. Frames that go on are the service's only traffic, and must be taken.
class Insistence {
 public:
  Duration refuse(Number next, Instant now) {
    time_ = next == stood_at_ ? time_ + std::min(now - last_, longest_step) : Duration{};
    stood_at_ = next;
    last_ = now;
    return time_;
  }
  Duration time(Number next) const { return next == stood_at_ ? time_ : Duration{}; }

 private:
  static constexpr Duration longest_step = 50ms;  // so that two bursts far apart count for little

  Instant last_{};
  Duration time_{};
  Number stood_at_ = 0;
};

}  // namespace pscd::merge
