// The words of pscctl for services.
#pragma once

#include "control/serve/request.hpp"

namespace pscd::control::service {

inline void add_requests(Grammar& grammar) {
  grammar.add_object("service");
  grammar.add_row_kind("service", "service");
}

}  // namespace pscd::control::service
