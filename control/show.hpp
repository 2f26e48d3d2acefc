#pragma once

#include "control/listing.hpp"
#include "control/node.hpp"
#include "control/request.hpp"

namespace pscd::control {

// Throws a Refusal for an unknown name.
void show(Node& node, const Show& request, Listing& out);
void list_domain(Node& node, const config::Domain& domain, const psc::DomainStatus& status,
                 Listing& out);
// Appends a line of totals, and then a listing of the domains that are in most trouble.
void show_top(Node& node, std::size_t most, std::string& reply);
// The number by which a worker is shown.
std::size_t core_id(const Node& node, std::size_t worker);

// The rows asked for: all of them, or the one named.
template <typename R>
std::vector<const R*> rows_for(const Node& node, const Show& request) {
  return request.name ? std::vector{&node.model().require<R>(*request.name)}
                      : node.model().all<R>();
}

inline Json storage_of(const Row& row) {
  return std::array{"volatile", "nonVolatile", "permanent"}[ordinal(row.storage)];
}

}  // namespace pscd::control
