#include "control/te_state.hpp"

namespace pscd::control::te {
namespace {

using config::Bandwidth;
using config::Capability;
using config::Domain;

// A component is secondary while it carries standby paths and no selected one.
bool stands_by(Node& node, const Row& component) {
  const Model& model = node.model();
  bool any = false;
  for (const Row* lsp :
       component.kind == Kind::lsp ? std::vector{&component} : model.users(component, Kind::lsp)) {
    const Domain* domain = model.first_user<Domain>(*lsp);
    if (domain != nullptr && domain->lsp(node.tracker().active(*domain)) == lsp->name) return false;
    any |= domain != nullptr;
  }
  return any || prefers_secondary(model, component);
}

State of_component(Node& node, const Row& component) {
  const Model& model = node.model();
  const Tracker::LinkRecord& record = node.tracker().link(component);
  const TeEntry* managed = entry(model, TeEntry::What::component, component);
  State result{record.up && (managed == nullptr || managed->enabled),
               record.since,
               stands_by(node, component),
               reservable(model, component),
               {},
               {}};

  const auto* lsp = config::as<config::Lsp>(&component);
  const Row& port = lsp != nullptr ? *model.find(Kind::port, lsp->port) : component;
  Capability& own = result.capabilities.emplace_back();
  own.mtu = static_cast<std::uint16_t>(node.dataplane().features(port.id).mtu);
  if (lsp != nullptr) {
    own.encoding = 1;  // packet
    own.mtu -= 4;      // its label
  }
  for (std::size_t priority = 0; priority < config::priorities && result.up; ++priority) {
    const Bandwidth left =
        result.reservable - std::min(result.reservable, model.reserved(component, priority));
    own.largest_lsp[priority] = result.unreserved[priority] = left;
  }
  for (const TeEntry* descriptor : entries(model, TeEntry::What::descriptor, component)) {
    if (descriptor->enabled) result.capabilities.push_back(*descriptor);
  }
  return result;
}

// RFC 4201 section 3.10: an LSP must fit in one component.
void merge(std::vector<Capability>& into, Capability more, bool carries) {
  if (!carries) std::ranges::fill(more.largest_lsp, 0);
  const auto like = std::ranges::find_if(into, [&](const Capability& each) {
    return each.switching == more.switching && each.encoding == more.encoding;
  });
  if (like == into.end()) return into.push_back(more);
  like->smallest_lsp = std::min(like->smallest_lsp, more.smallest_lsp);
  like->mtu = std::min(like->mtu, more.mtu);
  for (std::size_t priority = 0; priority < config::priorities; ++priority) {
    like->largest_lsp[priority] = std::max(like->largest_lsp[priority], more.largest_lsp[priority]);
  }
}

// RFC 4220 leaves out of the sums what only protects: a domain's standby path, or a port that a
// manager has made secondary and that no selector has turned to.
bool only_protects(const Model& model, const Row& lower, const State& its) {
  const TeEntry* managed = entry(model, TeEntry::What::component, lower);
  return its.secondary &&
         (lower.kind == Kind::lsp || (managed != nullptr && managed->secondary == true));
}

}  // namespace

State state(Node& node, const Row& interface) {
  const TeLink* link = config::as<TeLink>(&interface);
  if (link == nullptr) return of_component(node, interface);
  const bool admitted = link->enabled && !link->admin_down;
  State result;
  for (const Row* lower : lowers(node.model(), *link)) {
    const State its = state(node, *lower);
    // Up since the first of those that are up, or down since the last went.
    if (its.up != result.up ? its.up : its.up == (its.since < result.since))
      result.since = its.since;
    result.up |= its.up;
    const bool carries = !only_protects(node.model(), *lower, its);
    for (const Capability& capability : its.capabilities)
      merge(result.capabilities, capability, carries && admitted);
    if (!carries) continue;
    result.reservable += its.reservable;
    for (std::size_t priority = 0; priority < config::priorities && admitted; ++priority) {
      result.unreserved[priority] += its.unreserved[priority];
    }
  }
  result.up &= admitted;
  return result;
}

}  // namespace pscd::control::te
