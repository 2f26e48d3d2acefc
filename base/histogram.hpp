// Counts lengths of time in the buckets of a histogram.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/time.hpp"

namespace pscd {

struct Histogram {
  explicit Histogram(std::span<const Duration> upper_bounds)
      : bounds(upper_bounds), counts(upper_bounds.size() + 1) {}

  void add(Duration length) {
    ++counts[static_cast<std::size_t>(std::ranges::lower_bound(bounds, length) - bounds.begin())];
    sum += length;
  }

  std::span<const Duration> bounds;
  std::vector<std::uint64_t> counts;  // one for each bound, and one for all that is longer
  Duration sum{};
  std::optional<std::pair<std::string, std::string>> label{};
};

}  // namespace pscd
