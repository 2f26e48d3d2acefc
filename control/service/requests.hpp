// The words of pscctl for services.
#pragma once

#include "control/serve/request.hpp"

namespace pscd::control::service {

struct History {
  std::string name;
};

inline void add_requests(Grammar& grammar) {
  grammar.add_object("service");
  grammar.add_row_kind("service", "service");
  grammar.add_verb("history", [](Words& words) {
    words.expect_word("service");
    return Request{History{words.name()}, RequestClass::listing};
  });
}

}  // namespace pscd::control::service
