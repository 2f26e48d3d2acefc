#pragma once

#include "control/serve/commands.hpp"

namespace pscd::control {

// Everything, in Prometheus's text format.
std::string metrics_text(const Commands& commands);

}  // namespace pscd::control
