#pragma once

#include "control/listing.hpp"
#include "control/node.hpp"
#include "control/request.hpp"

namespace pscd::control {

// Throws a Refusal for an unknown name.
void show(Node& node, const Show& request, Listing& out);
// Appends a line of totals, and then a listing of the domains that are in most trouble.
void show_top(Node& node, std::size_t most, std::string& reply);
// The number by which a worker is shown.
std::size_t core_id(const Node& node, std::size_t worker);

}  // namespace pscd::control
