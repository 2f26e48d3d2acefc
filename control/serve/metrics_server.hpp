// Answers GET /metrics. It shares the slow path's thread, which prometheus-cpp's server cannot.
#pragma once

#include "base/loop.hpp"
#include "control/serve/commands.hpp"

namespace pscd::control {

// Throws if it cannot listen.
void serve_metrics(asio::io_context& loop, const config::Endpoint& where, const Commands& commands);

}  // namespace pscd::control
