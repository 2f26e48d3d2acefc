#pragma once

#include "control/config/reader.hpp"

namespace pscd::control {

// Runs the node and serves its control socket until SIGTERM or SIGINT. Throws if it cannot start.
void run_daemon(config::Reading reading);

}  // namespace pscd::control
