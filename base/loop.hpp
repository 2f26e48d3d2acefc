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

#include "base/fault_barrier.hpp"
#include "base/time.hpp"

namespace pscd {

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

// Calls `step` for as long as the loop runs, with the pause that it returns in between. If it
// throws, that is logged under the name `job`, and it is called again after a rest.
inline Task repeat(const char* job, std::function<Duration()> step) {
  FaultBarrier barrier(job);
  asio::steady_timer timer(co_await asio::this_coro::executor);
  for (;;) {
    Duration pause = FaultBarrier::shortest_rest;
    barrier.attempt_if_rested([&] { pause = step(); });
    timer.expires_after(pause);
    co_await timer.async_wait(asio::use_awaitable);
  }
}

}  // namespace pscd
