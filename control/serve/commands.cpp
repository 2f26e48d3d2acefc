#include "control/serve/commands.hpp"

namespace pscd::control {

void Reply::add(const Outcome& outcome) {
  for (const std::string& warning : outcome.warnings) append_line(lines, {{"warning", warning}});
  for (const Difference& each : outcome.differences) {
    append_line(lines, {{"action", each.action},
                        {"object", name_of(each.kind)},
                        {"name", each.name},
                        {"keys", each.keys}});
  }
}

std::string refusal(const std::string& reason) {
  std::string line;
  append_line(line, {{"error", reason}});
  return line;
}

Commands::Commands(Node& served, const Grammar& syntax) : node(served), grammar(syntax) {
  add_command<Show>([this](const Show& request, Reply& reply) {
    JsonListing listing(reply.lines);
    show(request, listing);
  });
}

Reply Commands::execute(const Request& request) const try {
  const auto handler = handlers_.find(request.arguments.type());
  invariant(handler != handlers_.end(), "every request of the grammar has a command");
  Reply reply{request.in_batch};
  handler->second(request, reply);
  if (!reply.watch && !reply.capture) append_line(reply.lines, {{"done", true}});
  return reply;
} catch (const std::exception& error) {
  return {.lines = refusal(reason_of(error))};
}

void Commands::show(const Show& request, Listing& out) const {
  invariant(listers_.contains(request.object), "every object of the grammar has a listing");
  node.catch_up();
  listers_.at(request.object)(request, out);
}

void Commands::list_node_fields(Listing& out) const {
  for (const auto& add : node_fields_) add(out);
}

}  // namespace pscd::control
