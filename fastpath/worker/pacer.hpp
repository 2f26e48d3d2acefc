// Decides when a worker naps, and measures its load and the gaps between its passes.
#pragma once

#include <algorithm>
#include <atomic>

#include "fastpath/worker/poll_mode.hpp"
#include "fastpath/worker/status.hpp"

namespace pscd::fastpath {

// What the parts of a worker have found so far in one pass.
struct PassLoad {
  bool worked = false;
  bool behind = false;     // work that was due has been left for the next pass
  bool switching = false;  // a domain has changed its state, and thousands may be about to
};

class Pacer {
 public:
  Pacer(PollMode mode, Instant now)
      : mode_(mode), pass_began_(now), awake_since_(now), second_began_(now) {}

  void resume(Instant now) {
    awake_since_ = now;
    pass_began_ = now;
  }

  void begin(Instant now) {
    const Duration gap = now - Instant(pass_began_);
    pass_began_ = now;
    if (napped_) awake_since_ = now;
    if (gap > Duration(longest_gap_)) longest_gap_ = gap;
    all_gaps_ = Duration(all_gaps_) + gap;
    std::size_t bucket = 0;
    while (bucket < CoreStatus::gap_bounds.size() && gap > CoreStatus::gap_bounds[bucket]) ++bucket;
    gaps_[bucket] = gaps_[bucket] + 1;
    if (gap < CoreStatus::shortest_long_pause) [[likely]]
      return;
    long_pause_ = gap;
    long_pause_ended_.store(now, std::memory_order_release);
  }

  // Ends a pass. Returns how long to sleep.
  Duration end(Instant now, PassLoad load) {
    if (load.worked || load.behind || load.switching) worked_ += now - Instant(pass_began_);
    if (now - second_began_ >= 1s) {
      load_ = std::chrono::duration<float>(worked_) / (now - second_began_);
      worked_ = {};
      second_began_ = now;
    }
    const Duration awake = now - awake_since_;
    napped_ = mode_ == PollMode::adaptive && awake >= longest_run(load);
    if (!napped_) return {};
    // While domains are switching, a limited amount of sleep is put off until they have done.
    const Duration due = awake / 7 + owed_;
    const Duration sleep = load.switching
                               ? std::clamp<Duration>(due - most_owed, nap, 6 * nap)
                               : std::clamp<Duration>(std::min(due, awake / 6), nap, 6 * nap);
    owed_ = std::clamp<Duration>(due - sleep, 0s, most_owed);
    return sleep;
  }

  // For any thread, so that it can be read while the worker is stuck.
  CoreStatus status() const {
    CoreStatus status;
    status.load = load_;
    status.last_pass = pass_began_;
    status.longest_gap = longest_gap_;
    status.all_gaps = all_gaps_;
    status.long_pause_ended = long_pause_ended_.load(std::memory_order_acquire);
    status.long_pause = long_pause_;
    std::ranges::copy(gaps_, status.gaps.begin());
    return status;
  }

 private:
  // A value that only the worker writes, at the cost of a plain store.
  template <typename T>
  class Published {
   public:
    explicit Published(T value = {}) : value_(value) {}
    Published& operator=(T value) {
      value_.store(value, std::memory_order_relaxed);
      return *this;
    }
    operator T() const { return value_.load(std::memory_order_relaxed); }

   private:
    std::atomic<T> value_;
  };

  static constexpr Duration nap = 100us;
  static constexpr Duration most_owed = 8ms;
  // How long a worker may stay awake. The kernel stops real-time threads for 50 ms once they have
  // used 95 % of a second. To stay clear of that, a worker sleeps for an eighth of the time however
  // much it has to do.
  static Duration longest_run(PassLoad load) {
    return load.switching ? 2800us : load.behind ? 700us : 0us;
  }

  PollMode mode_;
  bool napped_ = false;
  Published<Instant> pass_began_;
  Instant awake_since_;
  Instant second_began_;
  Duration worked_{};
  Duration owed_{};  // sleep that has been put off
  Published<float> load_;
  Published<Duration> longest_gap_;
  Published<Duration> all_gaps_;
  Published<Duration> long_pause_;
  std::atomic<Instant> long_pause_ended_{};
  std::array<Published<std::uint64_t>, CoreStatus::gap_bounds.size() + 1> gaps_;
};

}  // namespace pscd::fastpath
