#include "control/protection/instance.hpp"
#include "control/protection/requests.hpp"

namespace pscd::control::protection {

void add_commands(Commands& commands, Instance& instance) {
  const Model& model = commands.node.model();
  commands.add_command<DomainCommand>([&](const DomainCommand& request, Reply& reply) {
    reply.add(instance.command(model.require<config::Domain>(request.name), request.command,
                               reply.in_batch));
  });
  commands.add_command<EndBatch>(
      [&](const EndBatch&, Reply& reply) { reply.add(instance.store_commands()); });
  commands.add_command<Indicate>([&](const Indicate& request, Reply&) {
    instance.placement().indicate(model.require<config::Lsp>(request.name), request.defect,
                                  request.on);
  });
}

}  // namespace pscd::control::protection
