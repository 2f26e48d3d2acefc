// The live state of a component, a TE link or a bundle, derived from what is beneath it.
#pragma once

#include "control/model/te.hpp"
#include "control/node.hpp"

namespace pscd::control::te {

struct State {
  bool up = false;
  Instant since;
  bool secondary = false;  // of a component: at present
  config::Bandwidth reservable = 0;
  std::array<config::Bandwidth, config::priorities> unreserved{};
  std::vector<config::Capability> capabilities;  // one for each kind of switching and encoding
};
// As of the node's last catch_up().
State state(Node& node, const Row& interface);

struct Traffic {
  Tally received;
  Tally sent;
  std::uint64_t in_errors = 0;
  std::uint64_t in_unknown = 0;
  std::uint64_t in_discards = 0;
  std::uint64_t out_errors = 0;
  std::uint64_t out_discards = 0;
};
Traffic traffic(Node& node, const Row& interface);
// When its counters last started afresh, or changed in what they add up.
Instant counted_since(Node& node, const Row& interface);

}  // namespace pscd::control::te
