#include "control/server.hpp"

#include <asio/co_spawn.hpp>
#include <asio/detached.hpp>
#include <asio/read_until.hpp>
#include <asio/redirect_error.hpp>
#include <asio/steady_timer.hpp>
#include <asio/use_awaitable.hpp>
#include <asio/write.hpp>

#include "control/commands.hpp"

namespace pscd::control {
namespace {

using asio::use_awaitable;
using Socket = asio::local::stream_protocol::socket;

constexpr long most_clients = 256;

bool has_hung_up(Socket& socket) {
  pollfd state{socket.native_handle(), 0, 0};
  return poll(&state, 1, 0) > 0;
}

// A client that falls further behind than the log is long misses the entries in between.
asio::awaitable<void> follow(Socket& socket, const EventLog& log) {
  for (std::uint64_t next = log.next_sequence(); !has_hung_up(socket);) {
    std::string lines;
    log.write_since(std::exchange(next, log.next_sequence()), lines);
    co_await asio::async_write(socket, asio::buffer(lines), use_awaitable);
    co_await pause_for(EventLog::period);
  }
}

// Ends by an exception when the client goes. `clients` is shared by all, and so counts them.
asio::awaitable<void> converse(Socket socket, Node& node, EventLog& log,
                               std::shared_ptr<void> clients) {
  std::string last_word;
  if (clients.use_count() > most_clients + 1) last_word = refusal("too many clients");
  for (std::string input; last_word.empty();) {
    asio::error_code error;
    const std::size_t size =
        co_await asio::async_read_until(socket, asio::dynamic_buffer(input, longest_request), '\n',
                                        asio::redirect_error(use_awaitable, error));
    if (error == asio::error::not_found) {
      last_word =
          refusal("the request is longer than " + std::to_string(longest_request) + " bytes");
      break;
    }
    if (error) co_return;
    const Reply reply = execute(std::string_view(input).substr(0, size), node, log);
    input.erase(0, size);
    if (reply.watch) co_return co_await follow(socket, log);
    co_await asio::async_write(socket, asio::buffer(reply.lines), use_awaitable);
  }
  co_await asio::async_write(socket, asio::buffer(last_word), use_awaitable);
}

}  // namespace

asio::awaitable<void> pause_for(Duration time) {
  asio::steady_timer timer(co_await asio::this_coro::executor, time);
  co_await timer.async_wait(use_awaitable);
}

asio::awaitable<void> serve(asio::local::stream_protocol::acceptor acceptor, Node& node,
                            EventLog& log) {
  const auto clients = std::make_shared<char>();
  for (;;) {
    asio::error_code error;
    Socket socket = co_await acceptor.async_accept(asio::redirect_error(use_awaitable, error));
    if (error) {
      co_await pause_for(100ms);  // out of descriptors, most likely
    } else {
      asio::co_spawn(acceptor.get_executor(), converse(std::move(socket), node, log, clients),
                     asio::detached);
    }
  }
}

}  // namespace pscd::control
