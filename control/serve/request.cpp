#include "control/serve/request.hpp"

#include <charconv>

#include "base/json.hpp"

namespace pscd::control {
namespace {

std::optional<std::pair<std::string, std::string>> assignment(const std::string& word) {
  const std::size_t equals = word.find('=');
  if (equals == word.npos) return std::nullopt;
  return std::pair(word.substr(0, equals), word.substr(equals + 1));
}

Request parse_config(Words& words) {
  PrintConfig request{words.maybe_word("--far-end")};
  while (request.far_end && !words.done())
    request.identity.push_back(words.read("KEY=VALUE", assignment));
  return {request, RequestClass::listing};
}

Request parse_provision(Provision::Action action, std::string_view kind, bool named, Words& words) {
  Provision request{action, kind, named ? words.name() : ""};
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

std::optional<Filter> parse_filter(const std::string& word) {
  auto sides = word.size() <= longest_pattern ? assignment(word) : std::nullopt;
  if (!sides) return std::nullopt;
  const bool negated = sides->first.ends_with('!');
  if (negated) sides->first.pop_back();
  if (sides->first.empty()) return std::nullopt;
  return Filter{lower_case(sides->first), sides->second, negated};
}

void read_filters(Words& words, std::vector<Filter>& into) {
  while (auto filter = words.maybe_read(parse_filter)) {
    if (into.size() == most_filters)
      throw UsageError("too many filters: the limit is " + std::to_string(most_filters));
    into.push_back(std::move(*filter));
  }
}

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
    Show show{object, words.maybe()};
    read_filters(words, show.filters);
    return {show, show.name && !may_select_many(*show.name) && show.filters.empty()
                      ? RequestClass::ordinary
                      : whole};
  });
  add_verb("port", [this](Words& words) {
    std::string port = words.name();
    return port_actions_.read(words)(std::move(port), words);
  });
}

void Grammar::add_verb(std::string_view verb, Parser parser) {
  verbs_.add(verb, std::move(parser));
}
void Grammar::add_port_action(std::string_view action, PortParser parser) {
  port_actions_.add(action, std::move(parser));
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

std::string_view Grammar::kind_for(std::string_view word) const {
  const auto position = named<std::size_t>(row_kinds_.words, word);
  return position ? row_kinds_.meanings[*position] : std::string_view();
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
  for (const bool on : {true, false}) {
    grammar.add_port_action(on ? "mute" : "unmute", [on](std::string port, Words&) {
      return Request{Mute{std::move(port), on}, command};
    });
  }
  grammar.add_verb("log", [](Words& words) { return Request{Log{words.maybe()}, listing}; });
  grammar.add_verb("watch", [](Words&) { return Request{Watch{}, stream}; });
  grammar.add_verb("reload", [](Words& words) {
    return Request{Reload{words.maybe_word("--dry-run")}, listing};
  });
  grammar.add_verb("config", parse_config);
  grammar.add_verb("capture", parse_capture);
}

}  // namespace pscd::control
