// A scenario file after parsing: the settings of the two nodes, and the steps to run.
#pragma once

#include "base/words.hpp"
#include "engine/sim/diagram.hpp"

namespace pscd::sim {

struct Script {
  struct Step {
    std::size_t line;
    // Returns an error message if the step is an expectation that fails, and otherwise "".
    std::function<std::string(Network&, Diagram&)> run;
  };

  std::array<NodeSettings, 2> settings{};
  std::uint64_t seed = 1;
  Duration length{};
  std::vector<Step> steps;

  // Both throw UsageError. The second is called after the last line.
  void add_line(std::size_t line, std::span<const std::string> words);
  void check_settings() const;
};

}  // namespace pscd::sim
