#include "control/request.hpp"

namespace pscd::control {
namespace {

enum class Verb : std::uint8_t { show, domain, lsp, port, log, watch };
constexpr auto verb_names =
    std::to_array<std::string_view>({"show", "domain", "lsp", "port", "log", "watch"});

Request parse(Words& words) {
  switch (words.one_of<Verb>(verb_names)) {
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

}  // namespace pscd::control
