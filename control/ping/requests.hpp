// The words of pscctl for ping and trace.
#pragma once

#include "control/serve/request.hpp"

namespace pscd::control::ping {

struct Test {
  enum class Kind : std::uint8_t { lsp, service, trace };
  static constexpr std::size_t most_probes = 100;

  Kind kind;
  std::optional<std::string> name;  // empty: every row of the kind
  std::size_t count = 1;            // of probes for each
};

inline void add_requests(Grammar& grammar) {
  grammar.add_verb("ping", [](Words& words) {
    Test test{words.either("lsp", "service") ? Test::Kind::service : Test::Kind::lsp,
              words.maybe()};
    if (test.name) test.count = words.maybe_word("count") ? read_count(words) : 3;
    if (test.count > Test::most_probes)
      throw UsageError("the count is " + std::to_string(Test::most_probes) + " at most");
    return Request{test, RequestClass::stream};
  });
  grammar.add_verb("trace", [](Words& words) {
    words.expect_word("lsp");
    return Request{Test{Test::Kind::trace, words.name()}, RequestClass::stream};
  });
}

}  // namespace pscd::control::ping
