// The words of pscctl for transits.
#pragma once

#include "control/serve/request.hpp"

namespace pscd::control::transit {

inline void add_requests(Grammar& grammar) {
  grammar.add_object("transit");
  grammar.add_row_kind("transit", "transit");
}

}  // namespace pscd::control::transit
