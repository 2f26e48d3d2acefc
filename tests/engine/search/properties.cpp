// What must hold when two ends have come to rest.
#include <algorithm>

#include "tests/engine/search/pairs.hpp"

namespace pscd::search {
namespace {

using psc::Input;
using psc::Machine;
using psc::Path;
using Machines = std::vector<Machine>;

// 0 for a sound path, 1 for a degraded one and 2 for a failed one, as the worst of `ends` sees it.
int damage(const Machines& ends, Path path) {
  int worst = 0;
  for (const Machine& end : ends)
    worst = std::max(worst, end.failed(path) ? 2 : end.degraded(path) ? 1 : 0);
  return worst;
}

bool commanded(const Machines& ends, Input command) {
  return std::ranges::count(ends, command, &Machine::active_command) > 0;
}

bool on_worse_path(const Machines& ends) {
  const Path path = ends[0].selector();
  return damage(ends, path) > damage(ends, other(path)) &&
         !commanded(ends, path == Path::working ? Input::LO : Input::FS);
}

// Null if all is well.
const char* broken_property(const Provisioning& domain, const Machines& ends) {
  if (ends[0].bidirectional()) {
    if (ends[0].selector() != ends[1].selector()) return "split";
    if (on_worse_path(ends)) return "worse path";
  } else if (on_worse_path({ends[0]}) || on_worse_path({ends[1]})) {
    return "worse path";
  }
  const bool nothing_wrong = damage(ends, Path::working) + damage(ends, Path::protection) == 0 &&
                             std::ranges::count(ends, Input::NR, &Machine::active_command) == 2;
  const bool normal = std::ranges::count(ends, psc::State::N, &Machine::state) == 2;
  const bool revertive = domain.revertive[0] && domain.revertive[1];
  return revertive && nothing_wrong && !normal ? "not normal" : nullptr;
}

std::string shown(const Machine& end, bool deaf) {
  return std::string(psc::state_names[ordinal(end.state())]) + ' ' +
         wire::to_string(end.message()) + (deaf ? " deaf" : "");
}

}  // namespace

std::set<std::string> bad_rests(const Provisioning& domain, const Ends& ends, Pair behaviours) {
  std::array<std::vector<std::string>, 2> rests;
  for (const std::size_t side : {0U, 1U}) {
    const Index here = behaviours[side];
    const Behaviour& end = ends[side].behaviours[here];
    if (std::ranges::count(end.on_timer, here) != std::ssize(end.on_timer)) return {};
    const Index heard = ends[1 - side].behaviours[behaviours[1 - side]].sends;
    if (end.on_message[heard] == here) rests[side].push_back(shown(end.machine, false));
    if (end.machine.failed(Path::protection)) rests[side].push_back(shown(end.machine, true));
  }
  const char* broken = broken_property(domain, {ends[0].behaviours[behaviours[0]].machine,
                                                ends[1].behaviours[behaviours[1]].machine});
  std::set<std::string> found;
  if (broken == nullptr) return found;
  for (const std::string& a : rests[0]) {
    for (const std::string& z : rests[1]) {
      found.insert(std::string(broken) + ": " + std::min(a, z) + " / " + std::max(a, z));
    }
  }
  return found;
}

}  // namespace pscd::search
