// Carries out the requests that come over the control socket.
#pragma once

#include "control/event_log.hpp"

namespace pscd::control {

struct Reply {
  std::string lines;
  bool watch = false;  // the client now follows the log
};

// `line` is a request as request.hpp describes it.
Reply execute(std::string_view line, Node& node, EventLog& log);
std::string refusal(const std::string& reason);

}  // namespace pscd::control
