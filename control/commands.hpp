// Carries out the requests that come over the control socket.
#pragma once

#include "control/node.hpp"
#include "control/request.hpp"

namespace pscd::control {

struct Reply {
  std::string lines;
  bool watch = false;              // the client now follows the log
  std::optional<Capture> capture;  // or this port, by its id
  Id port = 0;
  // For a command that takes time: is called until it gives the reply.
  std::function<std::optional<std::string>()> later;
};

// Whatever goes wrong, the reply says so.
Reply execute(const Request& request, Node& node);
std::string refusal(const std::string& reason);

}  // namespace pscd::control
