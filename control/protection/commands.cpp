#include <fmt/format.h>

#include "control/protection/instance.hpp"
#include "control/protection/requests.hpp"
#include "engine/describe.hpp"

namespace pscd::control::protection {
namespace {

using config::Domain;

// A domain that refuses does not keep the others from obeying.
void command_many(const Commands& commands, Instance& instance, const DomainCommand& request,
                  Reply& reply) {
  Node& node = commands.node;
  std::vector<const Domain*> domains;
  for (const std::string& name : commands.select({"domain", request.name, request.filters}))
    domains.push_back(&node.model().require<Domain>(name));
  Outcome outcome;
  const auto verdicts = instance.obey(domains, request.command, outcome.warnings);

  const std::string_view command = psc::command_names[ordinal(request.command)];
  const auto obeyed =
      static_cast<std::size_t>(std::ranges::count_if(verdicts, &psc::Verdict::accepted));
  if (obeyed > most_listed_rows) {
    node.log().note(node.identity(), "command",
                    fmt::format("operator command {} for {} domains that fit {}", command, obeyed,
                                in_quotes(request.name)));
  }
  JsonListing out(reply.lines);
  for (std::size_t i = 0; i < domains.size(); ++i) {
    if (verdicts[i].accepted() && obeyed <= most_listed_rows)
      node.log().note(*domains[i], "command", fmt::format("operator command {}", command));
    out.column("name", domains[i]->name)
        .column("accepted", verdicts[i].accepted())
        .column("fault", verdicts[i].accepted() ? Json() : Json(describe(verdicts[i])))
        .end_row();
  }
  reply.add(outcome);
  if (!reply.in_batch) reply.add(instance.store_commands());
}

}  // namespace

void add_commands(Commands& commands, Instance& instance) {
  const Model& model = commands.node.model();
  commands.add_command<DomainCommand>([&](const DomainCommand& request, Reply& reply) {
    const bool one = !may_select_many(request.name) || model.find<Domain>(request.name) != nullptr;
    if (!one || !request.filters.empty()) return command_many(commands, instance, request, reply);
    reply.add(
        instance.command(model.require<Domain>(request.name), request.command, reply.in_batch));
  });
  commands.add_command<EndBatch>(
      [&](const EndBatch&, Reply& reply) { reply.add(instance.store_commands()); });
  commands.add_command<Indicate>([&](const Indicate& request, Reply&) {
    instance.placement().indicate(model.require<config::Lsp>(request.name), request.defect,
                                  request.on);
  });
}

}  // namespace pscd::control::protection
