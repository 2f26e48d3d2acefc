// Decides whether a domain is sound enough for a drill, and how the drill is to run.
#pragma once

#include "control/protection/instance.hpp"
#include "engine/drill/terms.hpp"

namespace pscd::control::drill {

// Throws a Refusal that says why the domain is not to be drilled. The plan has no handle yet.
pscd::drill::Plan plan_for(Node& node, protection::Instance& protection,
                           const config::Domain& domain);

}  // namespace pscd::control::drill
