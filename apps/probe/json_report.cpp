// This file writes the report as JSON. Its fields are a promise to users, listed in docs/probe.md:
// names may be added, but none may change.
#include "apps/probe/report.hpp"
#include "base/json.hpp"

namespace pscd::probe {
namespace {

const char* direction_key(std::uint32_t direction) { return direction == 0 ? "a_to_z" : "z_to_a"; }

Json percentiles_json(const Distribution& times) {
  const auto at = [&](unsigned percent) {
    return times.count() == 0 ? Json() : Json(times.percentile(percent) / 1us);
  };
  return {{"samples", times.count()},
          {"min", at(0)},
          {"median", at(50)},
          {"p90", at(90)},
          {"p99", at(99)},
          {"max", at(100)}};
}

Json summary_json(Phase phase, std::uint32_t direction, const Summary& summary) {
  const Counts& counts = summary.counts;
  return {{"phase", phase_name(phase)},
          {"direction", direction_key(direction)},
          {"outage_us", percentiles_json(summary.outages)},
          {"delay_us", percentiles_json(counts.delays)},
          {"received", counts.received},
          {"lost", counts.lost},
          {"duplicates", counts.duplicates},
          {"reordered", counts.reordered},
          {"probe",
           {{"uncertain", summary.uncertain},
            {"dropped", counts.dropped},
            {"unsent", counts.unsent},
            {"late_us", counts.late / 1us}}}};
}

Json measurement_json(const Measurement& measurement, Duration unix_offset) {
  const Outage& outage = measurement.outage;
  const bool watched = measurement.phase == Phase::watch;
  return {{"phase", phase_name(measurement.phase)},
          {"direction", direction_key(measurement.direction)},
          {"run", measurement.run == 0 ? Json() : Json(measurement.run)},
          {"start_ns", measurement.had_outage ? Json((outage.start + unix_offset) / 1ns) : Json()},
          {"outage_us", outage.length / 1us},
          {"uncertainty_us", outage.uncertainty / 1us},
          {"ended", outage.ended},
          {"lost", outage.lost},
          {"duplicates", watched ? Json() : Json(measurement.duplicates)},
          {"reordered", watched ? Json() : Json(measurement.reordered)}};
}

const char* result_name(const Outcome& outcome) {
  if (!outcome.error.empty()) return "error";
  return outcome.interrupted ? "interrupted" : "complete";
}

}  // namespace

std::string json_report(const Results& results, const Outcome& outcome, const Options& options,
                        Duration unix_offset) {
  Json summaries = Json::array();
  for (const auto& [key, summary] : results.summaries())
    summaries.push_back(summary_json(key.first, key.second, summary));
  Json measurements = Json::array();
  for (const Measurement& measurement : results.measurements())
    measurements.push_back(measurement_json(measurement, unix_offset));

  std::string text;
  append_line(text, {{"result", result_name(outcome)},
                     {"error", outcome.error.empty() ? Json() : Json(outcome.error)},
                     {"a", options.interfaces[0]},
                     {"z", options.interfaces[1]},
                     {"interval_us", options.interval / 1us},
                     {"size", options.size},
                     {"vlan", options.vlan == 0 ? Json() : Json(options.vlan)},
                     {"summaries", std::move(summaries)},
                     {"measurements", std::move(measurements)},
                     {"unlisted", results.unlisted()}});
  return text;
}

}  // namespace pscd::probe
