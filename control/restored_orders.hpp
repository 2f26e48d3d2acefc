// Tells the operator which commands from before a restart are in force again, and which are not.
#pragma once

#include "control/event_log.hpp"
#include "control/tracker.hpp"

namespace pscd::control {

// The tracker has read the domains since they were started.
void log_restored_orders(const Remembered& remembered, const Model& model, Tracker& tracker,
                         EventLog& log);

}  // namespace pscd::control
