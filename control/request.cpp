#include "control/request.hpp"

#include <charconv>

#include "control/json.hpp"

namespace pscd::control {
namespace {

enum class Verb : std::uint8_t {
  add,
  change,
  remove,
  show,
  domain,
  lsp,
  port,
  te_link,
  log,
  watch,
  reload,
  config,
  top,
  capture
};
constexpr auto verb_names = std::to_array<std::string_view>(
    {"add", "change", "remove", "show", "domain", "lsp", "port", "te-link", "log", "watch",
     "reload", "config", "top", "capture"});

std::size_t read_count(Words& words) {
  return words.read("a number above 0", [](const std::string& word) {
    std::size_t count = 0;
    const char* end = word.data() + word.size();
    return std::from_chars(word.data(), end, count).ptr == end && count > 0 ? std::optional(count)
                                                                            : std::nullopt;
  });
}

Provision parse_provision(Provision::Action action, Words& words) {
  using config::Kind;
  constexpr std::array kinds{Kind::lsp,     Kind::domain,       Kind::service,
                             Kind::te_link, Kind::lmp_neighbor, Kind::ldp_peer};
  constexpr auto names = std::to_array<std::string_view>(
      {"lsp", "domain", "service", "te-link", "lmp-neighbor", "ldp-peer"});
  Provision request{action, kinds[words.one_of<std::size_t>(names)], words.name()};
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
  return request;
}

Capture parse_capture(Words& words) {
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
  return request;
}

Request parse(Words& words) {
  switch (const auto verb = words.one_of<Verb>(verb_names)) {
    case Verb::add:
    case Verb::change:
    case Verb::remove: return parse_provision(static_cast<Provision::Action>(verb), words);
    case Verb::reload:
      return Reload{
          words.maybe_one_of<int>(std::to_array<std::string_view>({"--dry-run"})).has_value()};
    case Verb::config: return PrintConfig{};
    case Verb::top: return Top{words.done() ? std::nullopt : std::optional(read_count(words))};
    case Verb::capture: return parse_capture(words);
    case Verb::show: return Show{words.one_of<Object>(object_names), words.maybe()};
    case Verb::domain:
      return DomainCommand{words.name(), words.one_of<psc::Command>(psc::command_names)};
    case Verb::lsp: {
      std::string name = words.name();
      words.one_of<int>(std::to_array<std::string_view>({"indicate"}));
      const bool degrade = words.either("sf", "sd");
      return Indicate{std::move(name), degrade ? Defect::indicated_degrade : Defect::indicated_fail,
                      !words.either("on", "off")};
    }
    case Verb::port: return Mute{words.name(), !words.either("mute", "unmute")};
    case Verb::te_link: {
      std::string name = words.name();
      words.one_of<int>(std::to_array<std::string_view>({"verify"}));
      return Verify{std::move(name)};
    }
    case Verb::log: return Log{words.maybe()};
    case Verb::watch: break;
  }
  return Watch{};
}

}  // namespace

Request parse_request(std::span<const std::string> words) {
  Words reader(words);
  Request request = parse(reader);
  reader.finish();
  return request;
}

Request parse_request_line(std::string_view line) {
  // Nothing nested is kept, since copying or freeing it would recurse.
  const auto flat = [](int depth, Json::parse_event_t, Json&) { return depth < 2; };
  const Json list = Json::parse(line, flat, false);
  if (!list.is_array() || !std::ranges::all_of(list, &Json::is_string)) {
    throw UsageError("a request is a JSON list of words; use pscctl");
  }
  const auto words = list.get<std::vector<std::string>>();
  if (words.empty() || words.front() != batch_word) return parse_request(words);
  if (words.size() == 1) return EndBatch{};
  Request request = parse_request(std::span(words).subspan(1));
  if (auto* command = std::get_if<DomainCommand>(&request)) command->in_batch = true;
  return request;
}

}  // namespace pscd::control
