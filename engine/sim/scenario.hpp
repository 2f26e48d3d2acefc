#pragma once

#include <iosfwd>
#include <string>

namespace pscd::sim {

// Runs a scenario (docs/simulator.md) and draws it on `out`. False, with the reasons on `errors`,
// if it cannot be read or one of its expectations fails.
bool run_scenario(std::istream& text, const std::string& file_name, std::ostream& out,
                  std::ostream& errors);

}  // namespace pscd::sim
