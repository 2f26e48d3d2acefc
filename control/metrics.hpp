#pragma once

#include "control/node.hpp"

namespace pscd::control {

// Everything, in Prometheus's text format.
std::string metrics_text(Node& node);

}  // namespace pscd::control
