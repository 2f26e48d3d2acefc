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

Instant counted_since(Node& node, const Row& interface) {
  Instant latest = node.tracker().link(interface).counted_since;
  for (const Row* lower : lowers(node.model(), interface))
    latest = std::max(latest, counted_since(node, *lower));
  return latest;
}

Traffic traffic(Node& node, const Row& interface) {
  Traffic sum;
  if (const auto* lsp = config::as<config::Lsp>(&interface)) {
    const fastpath::LspSnapshot status = node.deployment().status_of(*lsp);
    return {status.received, status.sent};
  }
  if (interface.kind == Kind::port) {
    const fastpath::PortCounters counters = node.dataplane().port(interface.id).counters;
    sum = {counters.received, counters.sent};
    for (std::size_t reason = 1; reason < counters.drops.size(); ++reason) {
      std::uint64_t* counter = &sum.in_errors;
      switch (static_cast<Drop>(reason)) {
        using enum Drop;
        case not_mpls:
        case unknown_label:
        case unknown_channel:
        case no_service: counter = &sum.in_unknown; break;
        case wrong_port:
        case service_down:
        case oam_disabled:
        case not_selected:
        case duplicate:
        case rx_full:
        case handoff_full: counter = &sum.in_discards; break;
        case too_long: counter = &sum.out_errors; break;
        case muted:
        case link_down:
        case tx_full:
        case no_buffer: counter = &sum.out_discards; break;
        default: break;
      }
      *counter += counters.drops[reason];
    }
  }
  for (const Row* lower : lowers(node.model(), interface)) {
    const Traffic more = traffic(node, *lower);
    sum.received += more.received;
    sum.sent += more.sent;
    for (auto counter : {&Traffic::in_errors, &Traffic::in_unknown, &Traffic::in_discards,
                         &Traffic::out_errors, &Traffic::out_discards}) {
      sum.*counter += more.*counter;
    }
  }
  return sum;
}

}  // namespace pscd::control::te
