// The commands that every node has.
#include "control/model/row_kind.hpp"
#include "control/node/provision.hpp"
#include "control/serve/commands.hpp"

namespace pscd::control {
namespace {

void print_config(const Model& model, Reply& reply) {
  for (const Kind kind : model.schema().kinds()) {
    if (!kind->in_file()) continue;
    for (const Row* row : model.all(kind)) {
      const config::RowPtr shown = config::copy_of(kind, row);
      if (kind->fit_to_file != nullptr) kind->fit_to_file(model, *shown);
      append_line(reply.lines, {{"toml", to_toml(*shown)}});
    }
  }
}

Outcome carry_out(Node& node, const Provision& request) {
  const Kind kind = node.model().schema().find(request.kind);
  invariant(kind != nullptr, "every kind of row in the grammar is in the schema");
  if (request.action == Provision::Action::remove)
    return remove_row(node, kind, request.name, "pscctl");
  return provision(node, kind, request.name,
                   {request.assignments.begin(), request.assignments.end()},
                   request.action == Provision::Action::add, "pscctl");
}

}  // namespace

void add_node_commands(Commands& commands) {
  Node& node = commands.node;
  commands.add_command<Provision>(
      [&](const Provision& request, Reply& reply) { reply.add(carry_out(node, request)); });
  commands.add_command<Reload>(
      [&](const Reload& request, Reply& reply) { reply.add(reload(node, request.dry_run)); });
  commands.add_command<PrintConfig>(
      [&](const PrintConfig&, Reply& reply) { print_config(node.model(), reply); });
  commands.add_command<Mute>([&](const Mute& request, Reply&) {
    const Row& port = node.model().require<config::Port>(request.name);
    node.dataplane().mute(port.id, request.on);
    node.log().note(port, "command", request.on ? "muted" : "unmuted");
  });
  commands.add_command<Log>([&](const Log& request, Reply& reply) {
    node.tick(true);
    request.name ? node.log().write_about(*request.name, reply.lines)
                 : node.log().write_since(0, reply.lines);
  });
  commands.add_command<Watch>([](const Watch&, Reply& reply) { reply.watch = true; });
  commands.add_command<Capture>([&](const Capture& request, Reply& reply) {
    reply.port = node.model().require<config::Port>(request.port).id;
    reply.capture = request;
  });
}

}  // namespace pscd::control
