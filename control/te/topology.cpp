#include "control/te/topology.hpp"

namespace pscd::control::te {
namespace {

using config::as;
using config::Domain;
using config::Lsp;
using config::Port;

// A bundle that has no value of its own has its first member's.
std::uint32_t inherited(const Model& model, const TeLink& link,
                        std::optional<std::uint32_t> TeLink::*value, std::uint32_t otherwise) {
  const TeLink* first = link.bundle.empty() ? nullptr : model.find<TeLink>(link.bundle.front());
  return (link.*value).value_or(first != nullptr ? (first->*value).value_or(otherwise) : otherwise);
}

}  // namespace

std::uint32_t if_index(const Row& interface) {
  return interface.index + (is<Lsp>(interface) ? config::lsp_if_index_base : 0);
}

std::vector<const Row*> lowers(const Model& model, const Row& interface) {
  std::vector<const Row*> rows;
  const TeLink* link = as<TeLink>(&interface);
  if (link == nullptr) return rows;
  for (const std::string& name : link->components) rows.push_back(model.find<Port>(name));
  for (const std::string& name : link->bundle) rows.push_back(model.find<config::TeLink>(name));
  if (const Domain* domain = model.find<Domain>(link->domain)) {
    for (const psc::Path path : psc::both_paths) rows.push_back(model.find<Lsp>(domain->lsp(path)));
  }
  std::erase(rows, nullptr);
  return rows;
}

const TeLink* upper(const Model& model, const Row& interface) {
  const Row* member = is<Lsp>(interface) ? model.first_user<Domain>(interface) : &interface;
  return member != nullptr ? model.first_user<TeLink>(*member) : nullptr;
}

config::Bandwidth reservable(const Model& model, const Row& component) {
  const auto* managed = detail<config::Component>(model, component);
  if (managed != nullptr && managed->bandwidth) return *managed->bandwidth;
  if (const Port* port = as<Port>(&component)) return port->bandwidth;
  const auto& lsp = static_cast<const Lsp&>(component);
  const Port* port = model.find<Port>(lsp.port);
  return lsp.bandwidth.value_or(port != nullptr ? reservable(model, *port) : 0);
}

// Unless a manager has said, a port is secondary if it carries protection paths and no working one.
bool prefers_secondary(const Model& model, const Row& component) {
  const auto* managed = detail<config::Component>(model, component);
  if (managed != nullptr && managed->secondary) return *managed->secondary;
  bool protects = false;
  for (const Row* lsp :
       is<Lsp>(component) ? std::vector{&component} : model.users(component, kind_of<Lsp>)) {
    const Domain* domain = model.first_user<Domain>(*lsp);
    if (domain != nullptr && domain->working == lsp->name) return false;
    protects |= domain != nullptr;
  }
  return protects;
}

std::uint32_t metric(const Model& model, const TeLink& link) {
  return inherited(model, link, &TeLink::metric, 1);
}

std::uint32_t resource_class(const Model& model, const TeLink& link) {
  return inherited(model, link, &TeLink::resource_class, 0);
}

config::LinkProtection protection(const Model& model, const TeLink& link) {
  using enum config::LinkProtection;
  const Domain* domain = model.find<Domain>(link.domain);
  if (link.protection || domain == nullptr) return link.protection.value_or(unprotected);
  return domain->type == psc::ProtectionType::one_to_one ? one_for_one : one_plus_one;
}

std::set<std::uint32_t> own_srlgs(const Model& model, const TeLink& link) {
  std::set<std::uint32_t> groups(link.srlgs.begin(), link.srlgs.end());
  for (const auto* srlg : details<config::Srlg>(model, link)) {
    if (srlg->enabled) groups.insert(srlg->number);
  }
  return groups;
}

std::set<std::uint32_t> srlgs(const Model& model, const Row& interface) {
  if (const Lsp* lsp = as<Lsp>(&interface)) {
    const Port* port = model.find<Port>(lsp->port);
    const TeLink* link = port != nullptr ? upper(model, *port) : nullptr;
    if (link == nullptr) return {};
    std::set<std::uint32_t> groups = srlgs(model, *link);
    // What is said of a whole bundle holds for each of its links.
    if (const TeLink* bundle = upper(model, *link)) groups.merge(own_srlgs(model, *bundle));
    return groups;
  }
  const TeLink* link = as<TeLink>(&interface);
  if (link == nullptr) return {};
  std::set<std::uint32_t> groups = own_srlgs(model, *link);
  for (const Row* lower : lowers(model, *link)) groups.merge(srlgs(model, *lower));
  return groups;
}

}  // namespace pscd::control::te
