// What follows from the provisioning of TE links (RFC 4201, RFC 4220). A component is a port or an
// LSP; a link is made of components, and a bundle of links.
#pragma once

#include <set>

#include "control/te/rows.hpp"

namespace pscd::control::te {

using config::TeLink;

std::uint32_t if_index(const Row& interface);
// Returns the interfaces that a link or a bundle is made of, which IF-MIB calls its lower layers.
std::vector<const Row*> lower_layers(const Model& model, const Row& interface);
// Returns the link or bundle that this interface is part of, or null.
const TeLink* higher_layer(const Model& model, const Row& interface);

// The detail of kind R that a manager has given `owner`, or null.
template <typename R>
const R* detail(const Model& model, const Row& owner) {
  return model.count<R>() == 0 ? nullptr : model.find<R>(config::detail_of<R>(owner).name);
}
// All of them, in the order of their numbers.
template <typename R>
std::vector<const R*> details(const Model& model, const Row& owner) {
  std::vector<const R*> found = model.users<R>(owner);
  std::ranges::sort(found, {}, &R::number);
  return found;
}

// These two take a component.
config::Bandwidth reservable(const Model& model, const Row& component);
bool prefers_secondary(const Model& model, const Row& component);

std::uint32_t metric(const Model& model, const TeLink& link);
std::uint32_t resource_class(const Model& model, const TeLink& link);
config::LinkProtection protection(const Model& model, const TeLink& link);
// The SRLGs in the link's `srlgs` key, and those that a manager has added.
std::set<std::uint32_t> own_srlgs(const Model& model, const TeLink& link);
// The same, with the SRLGs of all that the interface runs over: a bundle's links, and an LSP's
// port.
std::set<std::uint32_t> srlgs(const Model& model, const Row& interface);

}  // namespace pscd::control::te
