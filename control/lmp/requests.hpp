// The words of pscctl for LMP.
#pragma once

#include "control/serve/request.hpp"

namespace pscd::lmp {

struct Verify {
  std::string name;
};

inline void add_requests(control::Grammar& grammar) {
  grammar.add_object("lmp");
  grammar.add_row_kind("lmp-neighbor", "lmp.neighbor");
  grammar.add_verb("te-link", [](Words& words) {
    Verify request{words.name()};
    words.expect_word("verify");
    return control::Request{std::move(request), control::RequestClass::stream};
  });
}

}  // namespace pscd::lmp
