#include "control/server.hpp"

#include <fmt/format.h>

#include <asio/local/stream_protocol.hpp>
#include <asio/read_until.hpp>
#include <asio/write.hpp>

#include "control/commands.hpp"
#include "control/json.hpp"
#include "control/wall_clock.hpp"

namespace pscd::control {
namespace {

using asio::use_awaitable;
using Socket = asio::local::stream_protocol::socket;

constexpr long most_clients = 256;

bool has_hung_up(Socket& socket) {
  pollfd state{socket.native_handle(), POLLRDHUP, 0};
  return poll(&state, 1, 0) > 0;
}

// A client that falls further behind than the log is long misses the entries in between.
Task follow(Socket& socket, const EventLog& log) {
  for (std::uint64_t next = log.next_sequence(); !has_hung_up(socket);) {
    std::string lines;
    log.write_since(std::exchange(next, log.next_sequence()), lines);
    co_await asio::async_write(socket, asio::buffer(lines), use_awaitable);
    co_await pause_for(EventLog::period);
  }
}

// Sends {"capturing": true}, then a line for each frame, and last {"missed": N}. The client ends it
// early by closing its own side.
Task capture(Socket& socket, fastpath::Dataplane& dataplane, Id port, Capture request,
             std::string& last_lines) {
  if (!dataplane.start_capture(port, request.oam_only)) {
    last_lines = refusal(config::title(Kind::port, request.port) + " is being captured already");
    co_return;
  }
  const std::shared_ptr<void> stop(nullptr, [&](void*) { dataplane.stop_capture(port); });
  const Instant ends = request.time ? std::chrono::steady_clock::now() + *request.time : never;
  std::size_t left = request.count.value_or(SIZE_MAX);
  std::string lines = "{\"capturing\":true}\n";
  for (;;) {
    const bool over = has_hung_up(socket) || std::chrono::steady_clock::now() >= ends;
    std::vector<fastpath::Captured> frames;
    const std::uint64_t missed = dataplane.take_captured(port, frames);
    frames.resize(std::min(frames.size(), left));
    left -= frames.size();
    for (const fastpath::Captured& frame : frames) {
      append_line(lines, {{"time_ns", unix_ns(frame.at)},
                          {"outgoing", frame.outgoing},
                          {"frame", fmt::format("{:02x}", fmt::join(frame.bytes, ""))}});
    }
    if (over || left == 0) {
      append_line(lines, {{"missed", missed}});
      append_line(lines, {{"done", true}});
      last_lines = std::move(lines);
      co_return;
    }
    co_await asio::async_write(socket, asio::buffer(lines), use_awaitable);
    lines.clear();
    co_await pause_for(10ms);
  }
}

Task converse(Socket socket, bool admitted, Node& node) {
  std::string last_word = admitted ? "" : refusal("too many clients");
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
    Reply reply = execute(std::string_view(input).substr(0, size), node);
    input.erase(0, size);
    if (reply.watch) co_return co_await follow(socket, node.log());
    if (reply.capture)
      co_await capture(socket, node.dataplane(), reply.port, *reply.capture, reply.lines);
    while (reply.later) {
      co_await pause_for(10ms);
      if (auto lines = reply.later()) {
        reply.lines = std::move(*lines);
        break;
      }
    }
    co_await asio::async_write(socket, asio::buffer(reply.lines), use_awaitable);
  }
  co_await asio::async_write(socket, asio::buffer(last_word), use_awaitable);
}

}  // namespace

void serve_control(asio::io_context& loop, int listener, Node& node) {
  asio::local::stream_protocol::acceptor acceptor(loop, asio::local::stream_protocol(), listener);
  spawn(loop, accept_each(std::move(acceptor), most_clients, [&node](Socket socket, bool admitted) {
          return converse(std::move(socket), admitted, node);
        }));
}

}  // namespace pscd::control
