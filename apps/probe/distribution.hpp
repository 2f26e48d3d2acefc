// A Distribution gives the percentiles of any number of times, in bounded memory.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>

#include "base/time.hpp"

namespace pscd::probe {

// It counts whole microseconds. Once it holds `most_exact` different values, it rounds new ones
// down to four significant digits. The least and the greatest are always exact.
class Distribution {
 public:
  static constexpr std::size_t most_exact = 20'000;

  void add(Duration time) {
    const std::int64_t value = std::max(time, 0ns) / 1us;
    count_in(value, 1);
    min_ = std::min(min_, value);
    max_ = std::max(max_, value);
  }

  void add(const Distribution& other) {
    for (const auto& [value, times] : other.counts_) count_in(value, times);
    min_ = std::min(min_, other.min_);
    max_ = std::max(max_, other.max_);
  }

  std::uint64_t count() const { return count_; }
  std::size_t values_held() const { return counts_.size(); }

  // By nearest rank: the least value that `percent` of the samples do not exceed. So 0 gives the
  // minimum and 100 the maximum. There must be a sample.
  Duration percentile(unsigned percent) const {
    const std::uint64_t rank = (count_ * percent + 99) / 100;
    if (rank <= 1) return min_ * 1us;
    std::uint64_t passed = 0;
    for (const auto& [value, times] : counts_) {
      passed += times;
      if (rank < count_ && passed >= rank) return std::max(value, min_) * 1us;
    }
    return max_ * 1us;
  }

 private:
  void count_in(std::int64_t value, std::uint64_t times) {
    if (counts_.size() >= most_exact && !counts_.contains(value)) {
      std::int64_t step = 1;
      while (value / step >= 10'000) step *= 10;
      value -= value % step;
    }
    counts_[value] += times;
    count_ += times;
  }

  std::map<std::int64_t, std::uint64_t> counts_;
  std::uint64_t count_ = 0;
  std::int64_t min_ = INT64_MAX;
  std::int64_t max_ = 0;
};

}  // namespace pscd::probe
