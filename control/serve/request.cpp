#include "control/serve/request.hpp"

#include <charconv>

#include "base/json.hpp"

namespace pscd::control {
namespace {

Request parse_provision(Provision::Action action, std::string_view kind, bool named, Words& words) {
  Provision request{action, kind, named ? words.name() : ""};
  const auto assignment = [](const std::string& word) {
    const std::size_t equals = word.find('=');
    return equals == word.npos
               ? std::nullopt
               : std::optional(std::pair(word.substr(0, equals), word.substr(equals + 1)));
  };
  if (action == Provision::Action::change)
    request.assignments.push_back(words.read("KEY=VALUE", assignment));
  while (action != Provision::Action::remove && !words.done()) {
    request.assignments.push_back(words.read("KEY=VALUE", assignment));
  }
  return {request};
}

Request parse_capture(Words& words) {
  Capture request{words.name(), words.read("a file", [](const std::string& word) {
                    return std::optional(word);
                  })};
  while (!words.done()) {
    switch (words.one_of<int>(std::to_array<std::string_view>({"count", "for", "oam"}))) {
      case 0: request.count = read_count(words); break;
      case 1: request.time = words.read("a duration such as 10s", parse_duration); break;
      default: request.oam_only = true;
    }
  }
  return {request, RequestClass::stream};
}

}  // namespace

std::size_t read_count(Words& words) {
  return words.read("a number above 0", [](const std::string& word) {
    std::size_t count = 0;
    const char* end = word.data() + word.size();
    return std::from_chars(word.data(), end, count).ptr == end && count > 0 ? std::optional(count)
                                                                            : std::nullopt;
  });
}

Grammar::Grammar() {
  using enum Provision::Action;
  for (const auto& [verb, action] :
       {std::pair("add", add), {"change", change}, {"remove", remove}}) {
    add_verb(verb, [this, wanted = action](Words& words) {
      const std::string_view kind = row_kinds_.read(words);
      return parse_provision(wanted, kind, std::ranges::count(sections_, kind) == 0, words);
    });
  }
  add_verb("show", [this](Words& words) -> Request {
    const auto [object, whole] = objects_.read(words);
    const Show show{object, words.maybe()};
    return {show, show.name ? RequestClass::ordinary : whole};
  });
}

void Grammar::add_verb(std::string_view verb, Parser parser) {
  verbs_.add(verb, std::move(parser));
}
void Grammar::add_object(std::string_view object, RequestClass whole) {
  objects_.add(object, {object, whole});
}
void Grammar::add_row_kind(std::string_view word, std::string_view kind) {
  row_kinds_.add(word, kind);
  named_.push_back(word);
}
void Grammar::add_section(std::string_view kind) {
  row_kinds_.add(kind, kind);
  sections_.push_back(kind);
}

Request Grammar::parse(std::span<const std::string> words) const {
  Words reader(words);
  Request request = verbs_.read(reader)(reader);
  reader.finish();
  return request;
}

Request Grammar::parse_line(std::string_view line) const {
  // Nothing nested is kept, since copying or freeing it would recurse.
  const auto flat = [](int depth, Json::parse_event_t, Json&) { return depth < 2; };
  const Json list = Json::parse(line, flat, false);
  if (!list.is_array() || !std::ranges::all_of(list, &Json::is_string)) {
    throw UsageError("a request is a JSON list of words; use pscctl");
  }
  const auto words = list.get<std::vector<std::string>>();
  if (words.empty() || words.front() != batch_word) return parse(words);
  if (words.size() == 1) return {EndBatch{}};
  Request request = parse(std::span(words).subspan(1));
  request.in_batch = true;
  return request;
}

void add_node_requests(Grammar& grammar) {
  using enum RequestClass;
  grammar.add_object("port");
  grammar.add_row_kind("port", "port");
  grammar.add_section("snmp");
  grammar.add_section("metrics");
  grammar.add_object("core", ordinary);
  grammar.add_object("node", ordinary);
  grammar.add_verb("port", [](Words& words) {
    return Request{Mute{words.name(), !words.either("mute", "unmute")}, command};
  });
  grammar.add_verb("log", [](Words& words) { return Request{Log{words.maybe()}, listing}; });
  grammar.add_verb("watch", [](Words&) { return Request{Watch{}, stream}; });
  grammar.add_verb("reload", [](Words& words) {
    return Request{Reload{words.maybe_word("--dry-run")}, listing};
  });
  grammar.add_verb("config", [](Words&) { return Request{PrintConfig{}, listing}; });
  grammar.add_verb("capture", parse_capture);
}

}  // namespace pscd::control
