#include "control/lmp/instance.hpp"
#include "control/lmp/requests.hpp"

namespace pscd::lmp {

void add_commands(control::Commands& commands, Instance* instance) {
  commands.add_command<Verify>([&commands, instance](const Verify& request, control::Reply& reply) {
    const auto& link = commands.node.model().require<config::TeLink>(request.name);
    if (instance == nullptr) throw control::Refusal("only the daemon runs LMP");
    instance->verify(link);
    reply.later = [instance, index = link.index,
                   name = title(link)]() -> std::optional<std::string> {
      if (instance->verifying(index)) return std::nullopt;
      std::string lines;
      control::JsonListing listing(lines);
      const std::vector<std::string> faults = list_verification(*instance, index, listing);
      if (!faults.empty())
        return control::refusal(fmt::format("{}: {}", name, fmt::join(faults, "; ")));
      control::end_reply(lines);
      return lines;
    };
  });
}

}  // namespace pscd::lmp
