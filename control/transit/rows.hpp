// The row that joins two LSPs, so that what arrives on one leaves on the other.
#pragma once

#include "control/protection/rows.hpp"

namespace pscd::config {

struct Transit : RowOf<Transit> {
  static const RowKind row_kind;

  std::vector<std::string> lsps;  // its two legs
  bool enabled = true;

  bool operator==(const Transit&) const = default;
};

}  // namespace pscd::config

namespace pscd::control::transit {

void add_rules(Schema& schema);

// Null if the LSP is an end point.
inline const config::Transit* transit_of(const Model& model, const config::Lsp& lsp) {
  return as<config::Transit>(model.holder(space::transit_legs, lsp.id));
}

}  // namespace pscd::control::transit
