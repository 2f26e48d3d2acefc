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

}  // namespace pscd::control::te
