#pragma once

#include "control/node.hpp"
#include "control/request.hpp"

namespace pscd::control {

// Appends a listing to `reply`. Throws std::runtime_error for an unknown name.
void show(Node& node, const Show& request, std::string& reply);

// The position of a named row. Throws std::runtime_error if there is none.
std::size_t find_row(const config::NameIndex& index, Object object, const std::string& name);

}  // namespace pscd::control
