#include "control/protection/instance.hpp"

#include <fmt/format.h>

#include "control/protection/restored_orders.hpp"
#include "engine/describe.hpp"

namespace pscd::control::protection {

Instance::Instance(Node& node, Store& store, Remembered remembered)
    : node_(node),
      remembered_(std::move(remembered)),
      placement_(node.model(), node.dataplane()),
      tracker_(node, placement_, store) {
  node.join(*this);
}

void Instance::resume() {
  const Remembered remembered = std::exchange(remembered_, {});
  tracker_.resume(remembered);
  log_restored_orders(remembered, node_.model(), tracker_, node_.log());
}

std::vector<psc::Verdict> Instance::give(std::span<const Order> orders, const Commander* by) {
  for (Commander* commander : commanders_) {
    for (const Order& order : commander != by ? orders : orders.first(0))
      commander->make_way(*order.domain);
  }
  return placement_.command(orders);
}

std::vector<psc::Verdict> Instance::obey(std::span<const config::Domain* const> domains,
                                         psc::Command command, std::vector<std::string>& warnings) {
  std::vector<Order> orders;
  std::vector<std::size_t> positions;
  for (std::size_t i = 0; i < domains.size(); ++i) {
    const auto absorbs = [&](const Commander* each) { return each->absorbs(*domains[i], command); };
    if (std::ranges::any_of(commanders_, absorbs)) continue;
    orders.push_back({domains[i], command});
    positions.push_back(i);
  }
  std::vector<psc::Verdict> verdicts(domains.size());
  for (std::size_t next = 0; const psc::Verdict& verdict : give(orders))
    verdicts[positions[next++]] = verdict;

  orders.clear();
  for (std::size_t i = 0; i < domains.size(); ++i) {
    if (!verdicts[i].accepted()) continue;
    orders.push_back({domains[i], command});
    if (command != psc::Command::expire_wtr) tracker_.note_command(*domains[i], command);
  }
  for (Commander* commander : commanders_) commander->follow(orders, warnings);
  return verdicts;
}

Outcome Instance::command(const config::Domain& domain, psc::Command command, bool in_batch) {
  const std::string name(psc::command_names[ordinal(command)]);
  Outcome outcome;
  const psc::Verdict verdict = obey(std::array{&domain}, command, outcome.warnings).front();
  if (!verdict.accepted())
    throw Refusal(title(domain) + ": " + name + " refused: " + describe(verdict));
  node_.log().note(domain, "command", "operator command " + name);
  if (in_batch) return outcome;
  node_.catch_up();
  const auto stored = [&] { return tracker_.of(domain).now == tracker_.of(domain).stored; };
  if (!stored()) tracker_.save(true);
  if (stored()) return outcome;
  const std::string warning =
      name + " has taken effect, but a restart would forget it: " + tracker_.save_error();
  node_.log().note(domain, "command", warning, true);
  outcome.warnings.push_back(title(domain) + ": " + warning);
  return outcome;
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
