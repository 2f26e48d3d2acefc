// Results gathers the tallies of all the phases into the figures of its report.
#pragma once

#include <map>
#include <span>
#include <string>

#include "apps/probe/tally.hpp"

namespace pscd::probe {

enum class Phase { baseline, failure, restoration, watch };

// One phase of one run in one direction, or one outage of a watch.
struct Measurement {
  Phase phase;
  std::uint32_t direction;
  unsigned run;     // 0 in the baseline and in a watch
  Outage outage;    // the longest of the phase, but with all of the phase's loss
  bool had_outage;  // if not, the outage has no start and no length
  std::uint64_t duplicates = 0;
  std::uint64_t reordered = 0;
};

// All the measurements of one phase and direction.
struct Summary {
  Counts counts;
  Distribution outages;
  std::uint64_t uncertain = 0;
};

class Results {
 public:
  explicit Results(Duration interval) : interval_(interval) {}

  // A phase gives one sample: its longest outage, or 0 if it lost nothing.
  const Measurement& add_phase(Phase phase, unsigned run, std::uint32_t direction,
                               const Tally& tally);
  // In a watch each outage is a sample. Returns those that there was room to list.
  std::span<const Measurement> add_watched(std::uint32_t direction, const Tally& tally);

  // The key is the phase and the direction.
  const auto& summaries() const { return summaries_; }
  const std::vector<Measurement>& measurements() const { return measurements_; }
  std::uint64_t unlisted() const { return unlisted_; }

 private:
  Duration interval_;
  std::map<std::pair<Phase, std::uint32_t>, Summary> summaries_;
  std::vector<Measurement> measurements_;
  std::uint64_t unlisted_ = 0;
};

// How the procedure ended.
struct Outcome {
  bool interrupted = false;
  std::string error;  // empty if there was none

  bool complete() const { return !interrupted && error.empty(); }
  void add_error(const std::string& text) { error += (error.empty() ? "" : "; ") + text; }
};

}  // namespace pscd::probe
