// These functions word the results, as text for people and as JSON for programs.
#pragma once

#include "apps/probe/options.hpp"
#include "apps/probe/results.hpp"

namespace pscd::probe {

const char* phase_name(Phase phase);
const char* direction_name(std::uint32_t direction);

// One line of progress, without its end. `unix_offset` turns the streams' times into Unix time.
std::string describe(const Measurement& measurement, const Options& options, Duration unix_offset);

std::string text_report(const Results& results, const Outcome& outcome, const Options& options);
std::string json_report(const Results& results, const Outcome& outcome, const Options& options,
                        Duration unix_offset);

}  // namespace pscd::probe
