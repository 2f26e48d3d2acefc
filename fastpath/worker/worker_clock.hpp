// A worker's time. It is read again after each burst, and every reading looks for a pause, which
// is then left out of the detection timeouts and of the waits of hitless services.
#pragma once

#include <utility>

#include "engine/merge/merge_table.hpp"
#include "engine/session/pauses.hpp"
#include "engine/shard.hpp"

namespace pscd::fastpath {

class WorkerClock {
 public:
  // The steady clock, or a simulation's.
  struct Source {
    void* context;
    Instant (*read)(void* context);
  };

  WorkerClock(Shard& shard, merge::MergeTable& merges, Instant now)
      : shard_(shard), merges_(merges), pauses_(now), now_(now) {}

  void use(Source source) { source_ = source; }
  void resume(Instant now) { pauses_.resume(now); }
  void set_check_interval(Duration shortest) { pauses_.set_check_interval(shortest); }

  // The last reading.
  Instant now() const { return now_; }
  // The last reading, less all the time that this worker has been paused.
  Instant running_time() const { return now_ - paused_; }
  // Both take a new reading, and return the time since the last.
  Duration read() { return set(source_.read(source_.context)); }
  Duration set(Instant now) {
    const Duration elapsed = now - std::exchange(now_, now);
    if (const Duration pause = pauses_.observe(now); pause != 0ns) [[unlikely]] {
      paused_ += pause;
      discount(pause);
    }
    return elapsed;
  }

  // A pause of a worker that reads a port for this one counts as our own. It is discounted while it
  // lasts, from `since` until now, because the detection clock may stand still but never go back.
  void follow_peer(Instant last_seen, Instant since) {
    if (pauses_.is_paused(last_seen, now_)) discount(now_ - since);
  }

 private:
  void discount(Duration pause) {
    const Duration uncounted = pauses_.count_once(pause, now_);
    shard_.discount_pause(uncounted, now_);
    merges_.discount_pause(uncounted);
  }

  Shard& shard_;
  merge::MergeTable& merges_;
  Pauses pauses_;
  Source source_{};
  Instant now_;
  Duration paused_{};
};

}  // namespace pscd::fastpath
