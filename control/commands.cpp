#include "control/commands.hpp"

#include "control/listing.hpp"
#include "control/show.hpp"
#include "engine/describe.hpp"

namespace pscd::control {
namespace {

std::vector<std::string> words_of(std::string_view line) {
  const Json list = Json::parse(line, nullptr, false);
  if (!list.is_array() || !std::ranges::all_of(list, &Json::is_string)) {
    throw UsageError("a request is a JSON list of words; use pscctl");
  }
  return list.get<std::vector<std::string>>();
}

struct Executor {
  Node& node;
  EventLog& log;
  Reply& reply;

  void operator()(const Show& request) const { show(node, request, reply.lines); }

  void operator()(const DomainCommand& request) const {
    const std::size_t row = find_row(node.domains().names, Object::domain, request.name);
    const std::string command(psc::command_names[ordinal(request.command)]);
    const psc::Verdict verdict =
        node.dataplane().command(node.domains().places[row], request.command);
    if (!verdict.accepted()) {
      throw std::runtime_error("domain " + in_quotes(request.name) + ": " + command +
                               " refused: " + describe(verdict));
    }
    log.note(Object::domain, request.name, "command", "operator command " + command);
  }

  void operator()(const Indicate& request) const {
    const std::size_t row = find_row(node.lsps().names, Object::lsp, request.name);
    node.dataplane().indicate(node.lsps().places[row], request.defect, request.on);
  }

  void operator()(const Mute& request) const {
    node.dataplane().mute(find_row(node.ports(), Object::port, request.name), request.on);
    log.note(Object::port, request.name, "command", request.on ? "muted" : "unmuted");
  }

  void operator()(const Log& request) const {
    log.collect(std::chrono::steady_clock::now(), true);
    if (request.name) {
      log.write_about(*request.name, reply.lines);
    } else {
      log.write_since(0, reply.lines);
    }
  }

  void operator()(const Watch&) const { reply.watch = true; }
};

}  // namespace

std::string refusal(const std::string& reason) {
  std::string line;
  append_line(line, {{"error", reason}});
  return line;
}

Reply execute(std::string_view line, Node& node, EventLog& log) {
  Reply reply;
  try {
    std::visit(Executor{node, log, reply}, parse_request(words_of(line)));
    if (!reply.watch) append_line(reply.lines, {{"done", true}});
  } catch (const std::runtime_error& error) {
    reply.lines = refusal(error.what());
  }
  return reply;
}

}  // namespace pscd::control
