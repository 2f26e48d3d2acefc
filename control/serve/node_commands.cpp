// The commands that every node has.
#include "control/model/row_kind.hpp"
#include "control/node/config_text.hpp"
#include "control/node/provision.hpp"
#include "control/serve/commands.hpp"

namespace pscd::control {
namespace {

void print_config(const Node& node, const PrintConfig& request, Reply& reply) {
  ConfigText text = request.far_end
                        ? far_end_config(node, {request.identity.begin(), request.identity.end()})
                        : own_config(node);
  reply.add({{}, std::move(text.warnings)});
  for (const std::string& section : text.sections) append_line(reply.lines, {{"toml", section}});
}

// A name that no row has now may be that of one which has been removed.
std::vector<LogEntry> log_of(const Commands& commands, const std::string& name) {
  Node& node = commands.node;
  const Model& model = node.model();
  std::set<RowName> subjects{{nullptr, name}};
  std::vector<LogEntry> own;
  bool exists = name == node.identity().node_name;
  for (const Kind kind : model.schema().kinds()) {
    const Row* row = kind->most_rows > 1 ? model.find(kind, name) : nullptr;
    if (row == nullptr) continue;
    exists = true;
    commands.list_log_entries(*row, own);
    for (const Row* beneath :
         kind->rests_on != nullptr ? kind->rests_on(model, *row) : std::vector<const Row*>()) {
      if (beneath != nullptr) subjects.emplace(beneath->kind, beneath->name);
    }
  }
  std::vector<LogEntry> entries = node.journal().about(subjects);
  std::ranges::move(own, std::back_inserter(entries));
  if (exists || !entries.empty()) return entries;
  std::vector<std::string_view> names;
  for (const Kind kind : model.schema().kinds()) {
    for (const Row* row : model.count(kind) <= 10'000 ? model.all(kind) : std::vector<const Row*>())
      names.push_back(row->name);
  }
  throw Refusal("there is nothing named " + in_quotes(name) + suggestion(name, names));
}

void count_ports(Node& node, Totals& totals) {
  Json down = Json::array();
  Json muted = Json::array();
  for (const config::Port* port : node.model().all<config::Port>()) {
    if (!node.link(*port).up) down.push_back(port->name);
    if (node.dataplane().muted(port->id)) muted.push_back(port->name);
  }
  totals.fields.update({{"ports", node.model().count<config::Port>()},
                        {"ports_down", down},
                        {"ports_muted", muted}});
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
  commands.add_command<PrintConfig>(std::bind_front(print_config, std::cref(node)));
  commands.add_totals(std::bind_front(count_ports, std::ref(node)));
  commands.add_command<Mute>([&](const Mute& request, Reply&) {
    const Row& port = node.model().require<config::Port>(request.name);
    node.dataplane().mute(port.id, request.on);
    node.log().note(port, "command", request.on ? "muted" : "unmuted");
  });
  commands.add_command<Log>([&](const Log& request, Reply& reply) {
    node.tick(true);
    write_in_time_order(request.name ? log_of(commands, *request.name) : node.journal().since(0),
                        reply.lines);
  });
  commands.add_command<Watch>([](const Watch&, Reply& reply) { reply.watch = true; });
  commands.add_command<Capture>([&](const Capture& request, Reply& reply) {
    reply.port = node.model().require<config::Port>(request.port).id;
    reply.capture = request;
  });
}

}  // namespace pscd::control
