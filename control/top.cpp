// `top`: the domains that are in most trouble.
#include "control/show.hpp"

namespace pscd::control {
namespace {

int trouble(const psc::DomainStatus& status, bool selected_path_failed) {
  return (selected_path_failed ? 8 : 0) + (status.alarms.empty() ? 0 : 4) +
         (status.state == psc::State::N                                        ? 0
          : status.state == psc::State::WTR || status.state == psc::State::DNR ? 1
                                                                               : 2);
}

}  // namespace

void show_top(Node& node, std::size_t most, std::string& reply) {
  node.catch_up();
  const auto domains = node.model().all<config::Domain>();
  const auto statuses = node.deployment().status(domains);
  std::vector<std::tuple<int, Instant, std::ptrdiff_t>> ranks;
  std::size_t down = 0;
  for (std::size_t i = 0; i < domains.size(); ++i) {
    const Row* path = node.model().find(Kind::lsp, domains[i]->lsp(statuses[i].active));
    const bool failed = !domains[i]->complete() || !node.tracker().link(*path).up;
    const Instant moved = statuses[i].last_switch;
    down += failed;
    ranks.emplace_back(trouble(statuses[i], failed), moved == never ? Instant::min() : moved,
                       -static_cast<std::ptrdiff_t>(i));
  }
  const auto count = [&](auto holds) { return std::ranges::count_if(statuses, holds); };
  append_line(reply, {{"node", node.identity().node_name},
                      {"domains", domains.size()},
                      {"down", down},
                      {"alarmed", count([](const auto& each) { return !each.alarms.empty(); })},
                      {"on_protection", count([](const auto& each) {
                         return each.active == psc::Path::protection;
                       })}});
  std::ranges::sort(ranks, std::greater{});
  ranks.resize(std::min(most, ranks.size()));
  JsonListing out(reply);
  for (const auto& rank : ranks) {
    const auto i = static_cast<std::size_t>(-std::get<2>(rank));
    list_domain(node, *domains[i], statuses[i], out);
  }
}

}  // namespace pscd::control
