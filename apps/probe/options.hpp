// Options holds what the command line asks of pscprobe, with the defaults.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>

#include "base/time.hpp"

namespace pscd::probe {

inline constexpr unsigned most_runs = 10'000;

struct Options {
  std::array<std::string, 2> interfaces;  // A and Z
  Duration interval = 1ms;
  unsigned size = 64;  // with the tag and Ethernet's checksum
  std::uint16_t vlan = 0;
  Duration timeout = 10s;
  bool json = false;
  bool quiet = false;

  // For a watch.
  std::optional<Duration> duration;
  Duration min_outage{};

  // For repeated failovers.
  std::string fail;
  std::string restore;
  unsigned runs = 10;
  Duration hold = 1s;
  Duration settle = 2s;
  Duration command_timeout = 1min;

  bool watches() const { return fail.empty(); }
};

// Returns the options, or prints the help, the version or a complaint and returns the exit status.
std::variant<Options, int> parse_options(int argc, const char* const* argv);

}  // namespace pscd::probe
