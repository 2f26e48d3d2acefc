// The control socket. Each client is served at its own pace: one that stops reading holds up only
// itself, and nothing is queued for it beyond one reply.
#pragma once

#include <utility>  // which Asio's coroutine header needs and does not include

#include <asio/awaitable.hpp>
#include <asio/local/stream_protocol.hpp>

#include "control/event_log.hpp"

namespace pscd::control {

asio::awaitable<void> serve(asio::local::stream_protocol::acceptor acceptor, Node& node,
                            EventLog& log);

asio::awaitable<void> pause_for(Duration time);

}  // namespace pscd::control
