// The rhythm of a worker's loop: when it naps, and how long it was kept from polling.
#pragma once

#include <algorithm>

#include "fastpath/spec.hpp"
#include "fastpath/status.hpp"

namespace pscd::fastpath {

class Pacer {
 public:
  // What a pass of the loop found. When one domain is `switching`, thousands may be about to.
  enum class Load : std::uint8_t { idle, caught_up, behind, switching };

  Pacer(PollMode mode, Instant now)
      : mode_(mode), pass_began_(now), awake_since_(now), second_began_(now) {}

  void resume(Instant now) { pass_began_ = awake_since_ = now; }

  // Starts a pass. Returns the time since the last that counts as a pause of this core.
  Duration begin(Instant now) {
    const Duration gap = now - pass_began_;
    pass_began_ = now;
    if (napped_) awake_since_ = now;
    status_.longest_gap = std::max(status_.longest_gap, gap);
    status_.all_gaps += gap;
    std::size_t bucket = 0;
    while (bucket < CoreStatus::gap_bounds.size() && gap > CoreStatus::gap_bounds[bucket]) ++bucket;
    ++status_.gaps[bucket];
    return std::max(gap - usual_gap, Duration{});
  }

  // Ends a pass. Returns how long to sleep.
  Duration end(Instant now, Load load) {
    if (load != Load::idle) worked_ += now - pass_began_;
    if (now - second_began_ >= 1s) {
      status_.load = std::chrono::duration<float>(worked_) / (now - second_began_);
      worked_ = {};
      second_began_ = now;
    }
    const Duration awake = now - awake_since_;
    napped_ = mode_ == PollMode::adaptive && awake >= longest_run[ordinal(load)];
    return napped_ ? std::clamp<Duration>(awake / 7, nap, 6 * nap) : Duration{};
  }

  const CoreStatus& status() const { return status_; }

 private:
  static constexpr Duration nap = 100us;
  // The kernel stops real-time threads for 50 ms at a stretch once they have had 95 % of a second.
  // Sleeping for an eighth of the time, however much there is to do, stays clear of that.
  static constexpr std::array<Duration, 4> longest_run{0us, 0us, 700us, 2800us};  // by Load
  static constexpr Duration usual_gap = 500us;

  PollMode mode_;
  bool napped_ = false;
  Instant pass_began_;
  Instant awake_since_;
  Instant second_began_;
  Duration worked_{};
  CoreStatus status_;
};

}  // namespace pscd::fastpath
