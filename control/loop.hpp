// The slow path's event loop.
#pragma once

#include <utility>  // which Asio's coroutine header needs and does not include

#include <asio/awaitable.hpp>
#include <asio/co_spawn.hpp>
#include <asio/detached.hpp>
#include <asio/io_context.hpp>
#include <asio/redirect_error.hpp>
#include <asio/steady_timer.hpp>
#include <asio/use_awaitable.hpp>

#include "engine/time.hpp"

namespace pscd::control {

using Task = asio::awaitable<void>;

inline Task pause_for(Duration time) {
  asio::steady_timer timer(co_await asio::this_coro::executor, time);
  co_await timer.async_wait(asio::use_awaitable);
}

// For a task whose failure is the loop's.
inline void spawn(asio::io_context& loop, Task task) {
  asio::co_spawn(loop, std::move(task), [](const std::exception_ptr& failure) {
    if (failure) std::rethrow_exception(failure);
  });
}

// Gives each connection a task of its own, `converse(socket, admitted)`, which may end by an
// exception. Those beyond `most` at a time are not admitted.
template <typename Acceptor>
Task accept_each(Acceptor acceptor, long most,
                 std::function<Task(typename Acceptor::protocol_type::socket, bool)> converse) {
  const auto clients = std::make_shared<char>();
  for (;;) {
    asio::error_code error;
    auto socket = co_await acceptor.async_accept(asio::redirect_error(asio::use_awaitable, error));
    if (error) {
      co_await pause_for(100ms);  // out of descriptors, most likely
      continue;
    }
    const bool admitted = clients.use_count() <= most;
    asio::co_spawn(acceptor.get_executor(), converse(std::move(socket), admitted),
                   [clients](const std::exception_ptr&) {});
  }
}

}  // namespace pscd::control
