// For the files that use the event loop as well. See libraries.hpp.
// clang-format off
#include <utility>  // which Asio needs and does not include
// clang-format on
#include <asio/co_spawn.hpp>
#include <asio/io_context.hpp>
#include <asio/steady_timer.hpp>
#include <asio/use_awaitable.hpp>

#include "control/pch/libraries.hpp"
