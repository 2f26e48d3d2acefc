#pragma once

#include "control/serve/commands.hpp"

namespace pscd::control {

// Returns all the node's metrics, in Prometheus's text format.
std::string metrics_text(const Commands& commands);

}  // namespace pscd::control
