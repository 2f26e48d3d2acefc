// What the tables of TE-LINK-STD-MIB and IF-MIB share.
#pragma once

#include "control/te/instance.hpp"
#include "mib/agent/table.hpp"
#include "mib/modules.hpp"

namespace pscd::mib {

namespace te = control::te;
using config::Component;
using config::detail_of;
using config::TeLink;

inline Oid te_entry(std::uint32_t table) { return join(te_link_mib, {1, table, 1}); }

// TeLinkEncodingType.
inline OneOf encodings() { return {{1, 2, 3, 5, 7, 8, 9, 11}}; }

inline const Row& owner_of(const Context& context, const config::LinkDetail& entry) {
  return *context.model.find(entry.owner_kind, entry.owner);
}

void put_managed(Context& context, auto detail) {
  detail.storage = as_managed(detail.storage);
  context.change->put(detail);
}

// A port or LSP that is in a TE link, or that a manager has made ready for one.
inline bool is_component(const Context& context, const Row& row) {
  return te::upper(context.model, row) != nullptr ||
         te::detail<config::Component>(context.model, row) != nullptr;
}

// Takes a port or a link out of the link or bundle that has it, if any.
inline void unstack(Context& context, const Row& lower) {
  const TeLink* upper = te::upper(context.model, lower);
  if (upper == nullptr) return;
  require(!is<config::Lsp>(lower), Error::inconsistent_value);
  TeLink changed = *upper;
  std::erase(is<config::Port>(lower) ? changed.components : changed.bundle, lower.name);
  context.change->put(changed);
}

}  // namespace pscd::mib
