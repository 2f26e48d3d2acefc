#pragma once

#include "control/model/model.hpp"

namespace pscd::control {

// What is allowed but unwise in these domains. Thousands are often provisioned alike, so each kind
// of warning comes once, with a count of the others.
std::vector<config::Problem> advise(const Model& model,
                                    const std::vector<const config::Domain*>& domains);

}  // namespace pscd::control
