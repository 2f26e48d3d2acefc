// What follows from the provisioning of TE links (RFC 4201, RFC 4220). A component is a port or an
// LSP; a link is made of components, and a bundle of links.
#pragma once

#include <set>

#include "control/model/model.hpp"

namespace pscd::control::te {

using config::TeEntry;
using config::TeLink;

std::uint32_t if_index(const Row& interface);
// What a link or bundle is made of.
std::vector<const Row*> lowers(const Model& model, const Row& interface);
// The link or bundle that this is part of, or null.
const TeLink* upper(const Model& model, const Row& interface);

const TeEntry* entry(const Model& model, TeEntry::What what, const Row& owner,
                     std::uint32_t number = 0);
// By number.
std::vector<const TeEntry*> entries(const Model& model, TeEntry::What what, const Row& owner);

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
