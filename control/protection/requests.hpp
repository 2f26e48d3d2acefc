// The words of pscctl for domains and LSPs.
#pragma once

#include "control/serve/request.hpp"
#include "engine/common/event.hpp"

namespace pscd::control::protection {

struct DomainCommand {
  std::string name;
  psc::Command command{};
  std::vector<Filter> filters{};
};
struct Indicate {
  std::string name;
  Defect defect;
  bool on;
};
struct Top {
  std::optional<std::size_t> rows;
};

inline void add_requests(Grammar& grammar) {
  grammar.add_object("domain");
  grammar.add_object("lsp");
  grammar.add_row_kind("lsp", "lsp");
  grammar.add_row_kind("domain", "domain");
  grammar.add_verb("domain", [](Words& words) {
    DomainCommand request{words.name()};
    read_filters(words, request.filters);
    request.command = words.one_of<psc::Command>(psc::command_names);
    read_filters(words, request.filters);
    return Request{request, RequestClass::command};
  });
  grammar.add_verb("lsp", [](Words& words) {
    std::string name = words.name();
    words.expect_word("indicate");
    const Defect defect =
        words.either("sf", "sd") ? Defect::indicated_degrade : Defect::indicated_fail;
    return Request{Indicate{std::move(name), defect, !words.either("on", "off")},
                   RequestClass::command};
  });
  grammar.add_verb("top", [](Words& words) {
    return Request{Top{words.done() ? std::nullopt : std::optional(read_count(words))},
                   RequestClass::listing};
  });
}

}  // namespace pscd::control::protection
