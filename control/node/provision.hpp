// The changes that an operator can ask for by name. Each is one transaction, and throws as
// Node::commit() does.
#pragma once

#include "control/model/row_text.hpp"
#include "control/node/node.hpp"

namespace pscd::control {

Outcome reload(Node& node, bool dry_run);
// Adds a row, which is then kept in the store, or changes one.
Outcome provision(Node& node, Kind kind, const std::string& name,
                  std::vector<config::Assignment> keys, bool add, const char* by);
// It also takes a stored row that was set aside.
Outcome remove_row(Node& node, Kind kind, const std::string& name, const char* by,
                   Origin origin = Origin::manager);

}  // namespace pscd::control
