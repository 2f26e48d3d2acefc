// Says in words what an echo reply shows to be wrong. Each returns nothing if all is well.
#pragma once

#include "control/ping/responder.hpp"

namespace pscd::control::ping {

// A transit node's reply is a fault unless it is `tracing`.
std::string diagnose(const config::Lsp& lsp, const Arrival& arrival, const wire::Echo& reply,
                     bool tracing);
std::string diagnose(const Model& model, const config::Service& service, const Arrival& arrival,
                     const wire::Echo& reply);

}  // namespace pscd::control::ping
