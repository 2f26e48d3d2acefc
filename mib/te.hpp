// What the tables of TE-LINK-STD-MIB and IF-MIB share.
#pragma once

#include "control/te_state.hpp"
#include "mib/agent/table.hpp"
#include "mib/modules.hpp"

namespace pscd::mib {

namespace te = control::te;
using config::TeEntry;
using config::TeLink;

inline Oid te_entry(std::uint32_t table) { return join(te_link_mib, {1, table, 1}); }

// TeLinkEncodingType.
inline OneOf encodings() { return {{1, 2, 3, 5, 7, 8, 9, 11}}; }

inline const Row& owner_of(const Context& context, const TeEntry& entry) {
  return *context.model.find(entry.owner_kind, entry.owner);
}

// An implied entry becomes the manager's once changed, so it is kept in the store at most.
inline void put_managed(Context& context, TeEntry entry) {
  entry.storage = std::min(entry.storage, config::Storage::store);
  context.change->put(entry);
}

// A port or LSP that is in a TE link, or that a manager has made ready for one.
inline bool is_component(const Context& context, const Row& row) {
  return te::upper(context.model, row) != nullptr ||
         te::entry(context.model, TeEntry::What::component, row) != nullptr;
}

// Takes a port or a link out of the link or bundle that has it, if any.
inline void unstack(Context& context, const Row& lower) {
  const TeLink* upper = te::upper(context.model, lower);
  if (upper == nullptr) return;
  require(lower.kind != Kind::lsp, Error::inconsistent_value);
  TeLink changed = *upper;
  std::erase(lower.kind == Kind::port ? changed.components : changed.bundle, lower.name);
  context.change->put(changed);
}

}  // namespace pscd::mib
