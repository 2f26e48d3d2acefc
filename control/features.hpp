// control/ is the slow path. It all runs on one thread, and protection never waits for it. Its
// folders model/, node/ and serve/ are the frame, and each of the others is a feature that
// registers with the frame. The files at this level put the two together.
#pragma once

#include "control/model/schema.hpp"
#include "control/serve/request.hpp"

namespace pscd::control {

// Every kind of row, with its rules. It is in schema.cpp.
const Schema& schema();
// Every request. It is in grammar.cpp, so that pscctl can link it without the model or DPDK.
const Grammar& grammar();

}  // namespace pscd::control
