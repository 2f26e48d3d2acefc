// Two ends together, once their inputs have stopped.
#pragma once

#include <set>

#include "tests/engine/search/end_graph.hpp"

namespace pscd::search {

using Ends = std::array<EndGraph, 2>;
using Pair = std::array<Index, 2>;

// The properties that these two behaviours break by resting as they are, each with the states and
// messages of the ends. Empty if they are sound, or do not rest. An end with SF-P is tried both
// hearing and deaf.
std::set<std::string> bad_rests(const Provisioning& domain, const Ends& ends, Pair behaviours);

struct Motion {
  std::size_t states = 0;
  std::set<std::string> loops;  // ways of never coming to rest
};

// Follows every order of deliveries, losses and timers, from every pair of behaviours with any
// older message in flight in each direction ahead of the present one.
Motion follow_all(const Ends& ends);

// A shortest run from Normal to one of these pairs of behaviours. A message that no step hears was
// lost.
std::string shortest_trace(const Ends& ends, const std::set<Pair>& goals);

}  // namespace pscd::search
