// Answers GET /metrics. It shares the slow path's thread, which prometheus-cpp's server cannot.
#pragma once

#include "control/loop.hpp"
#include "control/node.hpp"

namespace pscd::control {

// Throws if it cannot listen.
void serve_metrics(asio::io_context& loop, const config::Endpoint& where, Node& node);

}  // namespace pscd::control
