// The words of pscctl for TE links.
#pragma once

#include "control/serve/request.hpp"

namespace pscd::control::te {

inline void add_requests(Grammar& grammar) {
  grammar.add_object("te-link");
  grammar.add_row_kind("te-link", "te_link");
}

}  // namespace pscd::control::te
