// The counters of a component, a TE link or a bundle, summed over what is beneath it.
#pragma once

#include "control/node.hpp"

namespace pscd::control::te {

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
