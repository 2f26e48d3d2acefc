// LDP's part of `show`, and so of the metrics.
#pragma once

#include "control/ldp/service.hpp"
#include "control/listing.hpp"
#include "control/request.hpp"

namespace pscd::ldp {

void show_peers(control::Node& node, const control::Show& request, control::Listing& out);

}  // namespace pscd::ldp
