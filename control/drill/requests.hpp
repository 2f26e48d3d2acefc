// The words of pscctl for a drill.
#pragma once

#include "control/serve/request.hpp"

namespace pscd::control::drill {

struct Drill {
  std::string domain;
};

inline void add_requests(Grammar& grammar) {
  grammar.add_verb("drill", [](Words& words) {
    words.expect_word("domain");
    return Request{Drill{words.name()}, RequestClass::stream};
  });
}

}  // namespace pscd::control::drill
