// Tells the operator which commands from before a restart are in force again, and which are not.
#pragma once

#include "control/node/event_log.hpp"
#include "control/protection/tracker.hpp"

namespace pscd::control::protection {

// The tracker has read the domains since they were started.
void log_restored_orders(const Remembered& remembered, const Model& model, const Tracker& tracker,
                         EventLog& log);

}  // namespace pscd::control::protection
