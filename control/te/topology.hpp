// What follows from the provisioning of TE links (RFC 4201, RFC 4220). A component is a port or an
// LSP; a link is made of components, and a bundle of links.
#pragma once

#include <set>

#include "control/te/rows.hpp"

namespace pscd::control::te {

using config::TeLink;

std::uint32_t if_index(const Row& interface);
// What a link or bundle is made of.
std::vector<const Row*> lowers(const Model& model, const Row& interface);
// The link or bundle that this is part of, or null.
const TeLink* upper(const Model& model, const Row& interface);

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

// Of a component.
config::Bandwidth reservable(const Model& model, const Row& component);
bool prefers_secondary(const Model& model, const Row& component);

std::uint32_t metric(const Model& model, const TeLink& link);
std::uint32_t resource_class(const Model& model, const TeLink& link);
config::LinkProtection protection(const Model& model, const TeLink& link);
// Those of its key, and those that a manager has added.
std::set<std::uint32_t> own_srlgs(const Model& model, const TeLink& link);
// With those of whatever it runs over: a bundle's links, and an LSP's port.
std::set<std::uint32_t> srlgs(const Model& model, const Row& interface);

}  // namespace pscd::control::te
