// The control socket. Each client is served at its own pace: one that stops reading holds up only
// itself, and nothing is queued for it beyond one reply. clients.hpp says what they share.
#pragma once

#include "base/loop.hpp"
#include "control/serve/commands.hpp"

namespace pscd::control {

// `listener` is a Unix socket, which the loop now owns.
void serve_control(asio::io_context& loop, int listener, const Commands& commands);

}  // namespace pscd::control
