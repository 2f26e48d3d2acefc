// This file decides what counts as a sample of an outage, and how far it can be trusted.
#include "apps/probe/results.hpp"

namespace pscd::probe {

const Measurement& Results::add_phase(Phase phase, unsigned run, std::uint32_t direction,
                                      const Tally& tally) {
  const Counts& counts = tally.counts;
  Outage outage = tally.longest.value_or(Outage{});
  outage.lost = counts.lost;
  // A longer outage may have passed unseen while the sender was late. And if a dropped frame was a
  // duplicate, it has been taken for one that was lost.
  outage.uncertainty =
      std::max({outage.uncertainty, interval_ + counts.late - outage.length,
                interval_ * static_cast<Duration::rep>(1 + counts.dropped) - outage.length});

  Summary& summary = summaries_[{phase, direction}];
  summary.counts.add(counts);
  if (outage.ended) {
    summary.outages.add(outage.length);
    if (is_uncertain(outage.uncertainty, interval_)) ++summary.uncertain;
  }
  measurements_.push_back({phase, direction, run, outage, tally.longest.has_value(),
                           counts.duplicates, counts.reordered});
  return measurements_.back();
}

std::span<const Measurement> Results::add_watched(std::uint32_t direction, const Tally& tally) {
  Summary& summary = summaries_[{Phase::watch, direction}];
  summary.counts.add(tally.counts);
  summary.outages.add(tally.lengths);
  summary.uncertain += tally.uncertain;
  unlisted_ += tally.unlisted;
  const std::size_t before = measurements_.size();
  for (const Outage& outage : tally.listed) {
    if (measurements_.size() < Tally::most_listed || !outage.ended) {
      measurements_.push_back({Phase::watch, direction, 0, outage, true});
    } else {
      ++unlisted_;
    }
  }
  return std::span(measurements_).subspan(before);
}

}  // namespace pscd::probe
