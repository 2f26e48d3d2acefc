// LMP's part of `show`, and so of the metrics.
#pragma once

#include "control/listing.hpp"
#include "control/lmp/service.hpp"
#include "control/request.hpp"

namespace pscd::lmp {

void show_neighbors(control::Node& node, const control::Show& request, control::Listing& out);
// Adds to a TE link's row. `link` is null if LMP does not run on it.
void list_link(const Link* link, control::Listing& out);
// A row for each data link. Returns all that the verification leaves in doubt.
std::vector<std::string> list_verification(Service& service, std::uint32_t if_index,
                                           control::Listing& out);

}  // namespace pscd::lmp
