// This file words the lines of progress and the final tables.
#include <fmt/format.h>

#include <ctime>

#include "apps/probe/report.hpp"
#include "base/text.hpp"

namespace pscd::probe {
namespace {

std::string in_ms(Duration time) { return fmt::format("{}.{:03}", time / 1ms, time % 1ms / 1us); }

std::string time_of_day(Duration unix_time) {
  const std::time_t seconds = unix_time / 1s;
  std::tm local{};
  localtime_r(&seconds, &local);
  return fmt::format("{:02}:{:02}:{:02}.{:03}", local.tm_hour, local.tm_min, local.tm_sec,
                     unix_time % 1s / 1ms);
}

using Cells = std::vector<std::string>;

template <typename... Numbers>
Cells cells_of(Numbers... numbers) {
  return {std::to_string(numbers)...};
}

Cells percentiles(const Distribution& times) {
  Cells cells = cells_of(times.count());
  for (const unsigned percent : {0U, 50U, 90U, 99U, 100U})
    cells.push_back(times.count() == 0 ? "-" : in_ms(times.percentile(percent)));
  return cells;
}

// It has a row for each phase and direction.
std::string table(const Results& results, const char* title, const Cells& headings,
                  Cells (*cells)(const Summary&)) {
  std::string text = fmt::format("\n{:<19} {:>10}\n", title, fmt::join(headings, " "));
  for (const auto& [key, summary] : results.summaries()) {
    text += fmt::format("{:<12} {} {:>10}\n", phase_name(key.first), direction_name(key.second),
                        fmt::join(cells(summary), " "));
  }
  return text;
}

}  // namespace

const char* phase_name(Phase phase) {
  constexpr std::array names{"baseline", "failure", "restoration", "watch"};
  return names[static_cast<std::size_t>(phase)];
}

const char* direction_name(std::uint32_t direction) { return direction == 0 ? "A to Z" : "Z to A"; }

std::string describe(const Measurement& measurement, const Options& options, Duration unix_offset) {
  const Outage& outage = measurement.outage;
  std::string line = measurement.phase == Phase::watch ? time_of_day(outage.start + unix_offset)
                                                       : phase_name(measurement.phase);
  if (measurement.run != 0) line = fmt::format("run {}/{} {}", measurement.run, options.runs, line);
  line += fmt::format(", {}: ", direction_name(measurement.direction));
  if (measurement.had_outage) {
    line += fmt::format("outage {}{} ms, {} lost", outage.ended ? "" : "not over after ",
                        in_ms(outage.length), outage.lost);
  } else {
    line += "no outage";
  }
  if (measurement.duplicates != 0) line += fmt::format(", {} duplicated", measurement.duplicates);
  if (measurement.reordered != 0) line += fmt::format(", {} reordered", measurement.reordered);
  if (is_uncertain(outage.uncertainty, options.interval))
    line += fmt::format(" (the probe may have missed {} ms)", in_ms(outage.uncertainty));
  return line;
}

std::string text_report(const Results& results, const Outcome& outcome, const Options& options) {
  std::string text =
      fmt::format("A is {} and Z is {}. A frame of {} bytes{} was due each way every {}.\n",
                  printable(options.interfaces[0]), printable(options.interfaces[1]), options.size,
                  options.vlan == 0 ? "" : fmt::format(" on VLAN {}", options.vlan),
                  format_duration(options.interval));
  if (!outcome.complete()) {
    text += fmt::format("This report is partial: {}.\n",
                        outcome.error.empty() ? "the probe was interrupted" : outcome.error);
  }
  if (results.summaries().empty()) return text + "Nothing was measured.\n";

  const Cells ranks{"samples", "min", "median", "90%", "99%", "max"};
  text += table(results, "Outage, ms", ranks, [](auto& row) { return percentiles(row.outages); });
  text += table(results, "One-way delay, ms", ranks,
                [](auto& row) { return percentiles(row.counts.delays); });
  text += table(results, "Frames", {"received", "lost", "duplicates", "reordered"}, [](auto& row) {
    const Counts& counts = row.counts;
    return cells_of(counts.received, counts.lost, counts.duplicates, counts.reordered);
  });
  text += table(results, "The probe's faults", {"uncertain", "dropped", "unsent", "late, ms"},
                [](auto& row) {
                  Cells cells = cells_of(row.uncertain, row.counts.dropped, row.counts.unsent);
                  cells.push_back(in_ms(row.counts.late));
                  return cells;
                });
  return text + fmt::format(
                    "\nPercentiles are by nearest rank. The resolution of an outage is {}.\n"
                    "An outage is uncertain if the probe's own faults more than doubled that.\n",
                    format_duration(options.interval));
}

}  // namespace pscd::probe
