#include "control/te/instance.hpp"

#include "base/vectors.hpp"

namespace pscd::control::te {
namespace {

using config::Bandwidth;
using config::Capability;
using config::Domain;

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
  const auto* managed = detail<config::Component>(model, lower);
  return its.secondary &&
         (is<config::Lsp>(lower) || (managed != nullptr && managed->secondary == true));
}

}  // namespace

void Instance::prepare(Change& change) {
  for (const Edit& edit : change.edits) {
    if (is<TeLink>(edit.row())) grow_to(regrouped_, edit.row().id);
  }
}

void Instance::commit(const Change& change) noexcept {
  const auto members = [](const TeLink& link) {
    return std::tie(link.components, link.domain, link.bundle);
  };
  for (const auto& [before, after] : change.edits) {
    const auto* link = as<TeLink>(after);
    if (link != nullptr && (before == nullptr || members(*as<TeLink>(before)) != members(*link)))
      regrouped_[link->id] = std::chrono::steady_clock::now();
  }
}

LinkState Instance::link_of(const Row& component) const {
  const auto* port = as<config::Port>(&component);
  return port != nullptr ? node_.link(*port)
                         : protection_.tracker().link(*as<config::Lsp>(&component));
}

// A component is secondary while it carries standby paths and no selected one.
bool Instance::stands_by(const Row& component) const {
  const Model& model = node_.model();
  bool any = false;
  for (const Row* lsp : is<config::Lsp>(component) ? std::vector{&component}
                                                   : model.users(component, kind_of<config::Lsp>)) {
    const Domain* domain = model.first_user<Domain>(*lsp);
    if (domain != nullptr && domain->lsp(protection_.tracker().active(*domain)) == lsp->name)
      return false;
    any |= domain != nullptr;
  }
  return any || prefers_secondary(model, component);
}

State Instance::of_component(const Row& component) const {
  const Model& model = node_.model();
  const LinkState& record = link_of(component);
  const auto* managed = detail<config::Component>(model, component);
  State result{record.up && (managed == nullptr || managed->enabled),
               record.since,
               stands_by(component),
               reservable(model, component),
               {},
               {}};

  const auto* lsp = config::as<config::Lsp>(&component);
  const Row& port = lsp != nullptr ? *model.find<config::Port>(lsp->port) : component;
  Capability& own = result.capabilities.emplace_back();
  own.mtu = static_cast<std::uint16_t>(node_.dataplane().features(port.id).mtu);
  if (lsp != nullptr) {
    own.encoding = 1;  // packet
    own.mtu -= 4;      // its label
  }
  for (std::size_t priority = 0; priority < config::priorities && result.up; ++priority) {
    const Bandwidth left =
        result.reservable - std::min(result.reservable, model.reserved(component, priority));
    own.largest_lsp[priority] = result.unreserved[priority] = left;
  }
  for (const auto* descriptor : details<config::LinkDescriptor>(model, component)) {
    if (descriptor->enabled) result.capabilities.push_back(*descriptor);
  }
  return result;
}

State Instance::state(const Row& interface) const {
  const TeLink* link = config::as<TeLink>(&interface);
  if (link == nullptr) return of_component(interface);
  const bool admitted = link->enabled && !link->admin_down;
  State result;
  for (const Row* lower : lower_layers(node_.model(), *link)) {
    const State its = state(*lower);
    // A link has been up since the first of its working members came up, or down since the last
    // member went down.
    if (its.up != result.up ? its.up : its.up == (its.since < result.since))
      result.since = its.since;
    result.up |= its.up;
    const bool carries = !only_protects(node_.model(), *lower, its);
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

Instant Instance::counted_since(const Row& interface) const {
  Instant latest =
      is<TeLink>(interface) ? regrouped_[interface.id] : link_of(interface).counted_since;
  for (const Row* lower : lower_layers(node_.model(), interface))
    latest = std::max(latest, counted_since(*lower));
  return latest;
}

Traffic Instance::traffic(const Row& interface) const {
  if (const auto* lsp = as<config::Lsp>(&interface)) {
    const fastpath::LspSnapshot status = protection_.placement().status_of(*lsp);
    return {status.received, status.sent};
  }
  if (is<config::Port>(interface)) return traffic_of(node_.dataplane().port(interface.id).counters);
  Traffic sum;
  for (const Row* lower : lower_layers(node_.model(), interface)) sum += traffic(*lower);
  return sum;
}

}  // namespace pscd::control::te
