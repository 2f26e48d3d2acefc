// Measures how much longer one path is than the other, from the two copies of one frame at a time.
#pragma once

#include <algorithm>

#include "engine/merge/numbering.hpp"
#include "engine/merge/terms.hpp"

namespace pscd::merge {

class SkewMeter {
 public:
  // Timing a frame is slower than merging one, so once there is a value it is done less often.
  bool wants_a_frame(Instant now) const {
    return !timing_ && (count_ < samples_.size() || now - first_copy_at_ >= interval);
  }
  // The frame whose second copy it waits for, and the path that should bring that.
  Number timed() const { return timed_; }
  Path awaited() const { return awaited_; }

  void first_copy(Number number, Path path, Instant now) {
    timed_ = number;
    awaited_ = other(path);
    first_copy_at_ = now;
    timing_ = true;
  }
  // Takes any copy, and returns whether it has made a new measurement.
  bool later_copy(Number number, Path path, Instant now) {
    if (!timing_ || number != timed_ || path != awaited_) return false;
    const Duration lag = std::min(now - first_copy_at_, longest);
    abandon();
    record(path == Path::protection ? lag : -lag);
    return true;
  }
  void abandon() { timing_ = false; }
  bool overdue(Instant now) const { return timing_ && now - first_copy_at_ > longest; }

  // Protection's delay less working's. The last value stands while a path is down.
  std::optional<Duration> skew() const {
    return count_ == 0 ? std::nullopt : std::optional(Duration(skew_));
  }
  // Whether one stray measurement could not have given that value.
  bool confirmed() const { return count_ >= 3; }
  // How far the path is ahead of the other, or zero.
  Duration lead(Path path) const {
    return Duration(std::max(0, path == Path::working ? skew_ : -skew_));
  }

 private:
  static constexpr Duration longest = 2s;  // fits in 32 bits
  static constexpr Duration interval = 40ms;
  static constexpr Duration jitter = 250us;

  // The median ignores a stall of either path, and the average smooths the jitter of polling. A
  // larger change is a new route, and is followed at once.
  void record(Duration sample) {
    std::shift_right(samples_.begin(), samples_.end(), 1);
    samples_[0] = static_cast<std::int32_t>(sample.count());
    if (count_ < samples_.size()) ++count_;
    const std::int32_t middle = median();
    const std::int64_t change = std::int64_t{middle} - skew_;
    const bool steady = count_ > 1 && std::abs(change) < jitter.count();
    skew_ = steady ? skew_ + static_cast<std::int32_t>(change / 8) : middle;
  }
  // Counting ranks needs no branch, where sorting would mispredict several.
  std::int32_t median() const {
    std::int32_t middle = INT32_MIN;
    for (std::size_t i = 0; i < count_; ++i) {
      std::size_t below = 0;
      for (std::size_t j = 0; j < count_; ++j) below += samples_[j] < samples_[i];
      middle = std::max(middle, 2 * below < count_ ? samples_[i] : INT32_MIN);
    }
    return middle;
  }

  Instant first_copy_at_{};
  Number timed_ = 0;
  std::array<std::int32_t, 5> samples_{};  // in nanoseconds, the newest first
  std::int32_t skew_ = 0;
  Path awaited_{};
  bool timing_ = false;
  std::uint8_t count_ = 0;
};

}  // namespace pscd::merge
