#include "control/protection/instance.hpp"

#include "control/protection/restored_orders.hpp"
#include "engine/describe.hpp"

namespace pscd::control::protection {

Instance::Instance(Node& node, Store& store, Remembered remembered)
    : node_(node),
      remembered_(std::move(remembered)),
      placement_(node.model(), node.dataplane()),
      tracker_(node.model(), placement_, store) {
  node.join(*this);
}

void Instance::resume() {
  const Remembered remembered = std::exchange(remembered_, {});
  tracker_.resume(remembered);
  log_restored_orders(remembered, node_.model(), tracker_, node_.log());
}

Outcome Instance::command(const config::Domain& domain, psc::Command command, bool in_batch) {
  const std::string name(psc::command_names[ordinal(command)]);
  const psc::Verdict verdict = placement_.command(domain, command);
  if (!verdict.accepted())
    throw Refusal(title(domain) + ": " + name + " refused: " + describe(verdict));
  if (command != psc::Command::expire_wtr) tracker_.note_command(domain, command);
  node_.log().note(domain, "command", "operator command " + name);
  if (in_batch) return {};
  node_.catch_up();
  const auto stored = [&] { return tracker_.of(domain).now == tracker_.of(domain).stored; };
  if (!stored()) tracker_.save(true);
  if (stored()) return {};
  const std::string warning =
      name + " has taken effect, but a restart would forget it: " + tracker_.save_error();
  node_.log().note(domain, "command", warning, true);
  return {{}, {title(domain) + ": " + warning}};
}

Outcome Instance::store_commands() {
  node_.catch_up();
  tracker_.save(true);
  if (tracker_.save_error().empty()) return {};
  return {{},
          {"the commands have taken effect, but a restart would forget them: " +
           tracker_.save_error()}};
}

}  // namespace pscd::control::protection
