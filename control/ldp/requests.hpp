// The words of pscctl for LDP.
#pragma once

#include "control/serve/request.hpp"

namespace pscd::ldp {

inline void add_requests(control::Grammar& grammar) {
  grammar.add_object("ldp");
  grammar.add_row_kind("ldp-peer", "ldp.peer");
}

}  // namespace pscd::ldp
