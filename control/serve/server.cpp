#include "control/serve/server.hpp"

#include <fmt/format.h>

#include <asio/local/stream_protocol.hpp>
#include <asio/read_until.hpp>

#include "base/json.hpp"
#include "base/scope_exit.hpp"
#include "base/wall_clock.hpp"
#include "control/serve/clients.hpp"

namespace pscd::control {
namespace {

constexpr std::size_t most_clients = 256;

bool has_hung_up(Client& client) {
  pollfd state{client.socket.native_handle(), POLLRDHUP, 0};
  return poll(&state, 1, 0) > 0;
}

// Sends new log entries, each once no earlier one can come. A client that falls behind by more than
// the log holds misses some.
Task follow(Clients& clients, Client& client, Node& node) {
  std::vector<LogEntry> waiting;
  for (std::uint64_t next = node.journal().next_sequence(); !has_hung_up(client);) {
    std::ranges::move(node.journal().since(std::exchange(next, node.journal().next_sequence())),
                      std::back_inserter(waiting));
    const auto early = std::stable_partition(
        waiting.begin(), waiting.end(),
        [until = node.log().complete_until()](const LogEntry& entry) { return entry.at < until; });
    write_in_time_order({waiting.begin(), early}, client.output);
    waiting.erase(waiting.begin(), early);
    co_await clients.send(client);
    co_await pause_for(EventLog::period);
  }
}

// Sends {"capturing": true}, then a line for each frame, and last {"missed": N}. The client ends it
// early by closing its own side, and so does the removal of the port.
Task capture(Clients& clients, Client& client, Node& node, Id port, Capture request) {
  fastpath::Dataplane& dataplane = node.dataplane();
  std::string& lines = client.output;
  if (!dataplane.start_capture(port, request.oam_only)) {
    lines =
        refusal(config::title(kind_of<config::Port>, request.port) + " is being captured already");
    co_return;
  }
  const ScopeExit stop(
      [&] { FaultBarrier("ending a capture").attempt([&] { dataplane.stop_capture(port); }); });
  const Instant ends = request.time ? std::chrono::steady_clock::now() + *request.time : never;
  std::size_t left = request.count.value_or(SIZE_MAX);
  lines = "{\"capturing\":true}\n";
  for (;;) {
    const Row* row = node.model().get<config::Port>(port);
    const bool removed = row == nullptr || row->name != request.port;
    const bool over = removed || has_hung_up(client) || std::chrono::steady_clock::now() >= ends;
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
      end_reply(lines);
      co_return;
    }
    co_await clients.send(client);
    co_await pause_for(10ms);
  }
}

// Leaves the reply, or its last part, in the client's output. Returns false if the connection is to
// be closed.
asio::awaitable<bool> reply_to(Request request, Clients& clients, Client& client,
                               const Commands& commands) {
  Reply reply;
  const bool streams = request.kind == RequestClass::stream;
  const std::function<void()> work = [&] {
    if (streams && !clients.start_stream(client))
      throw Refusal("too many clients are watching, capturing or testing");
    reply = commands.execute(request);
    client.output = std::move(reply.lines);
  };
  co_await clients.carry_out(client, streams ? RequestClass::ordinary : request.kind, work);
  if (reply.watch) {
    co_await follow(clients, client, commands.node);
    co_return false;
  }
  if (reply.capture) co_await capture(clients, client, commands.node, reply.port, *reply.capture);
  while (reply.later) {
    co_await pause_for(10ms);
    if (auto lines = reply.later()) {
      client.output = std::move(*lines);
      break;
    }
  }
  co_return true;
}

Task converse(Clients& clients, Client& client, const Commands& commands) {
  for (std::string input;;) {
    asio::error_code error;
    const std::size_t size =
        co_await asio::async_read_until(client.socket, asio::dynamic_buffer(input, longest_request),
                                        '\n', asio::redirect_error(asio::use_awaitable, error));
    if (error == asio::error::not_found) break;
    if (error) co_return;
    try {
      Request request = commands.grammar.parse_line(std::string_view(input).substr(0, size));
      const bool goes_on = co_await reply_to(std::move(request), clients, client, commands);
      if (!goes_on) co_return;
    } catch (const std::exception& failure) {
      client.output = refusal(reason_of(failure));  // if the socket has failed, so will the send
    }
    input.erase(0, size);
    Clients::end_stream(client);
    co_await clients.send(client);
  }
  client.output =
      refusal("the request is longer than " + std::to_string(longest_request) + " bytes");
  co_await clients.send(client);
}

}  // namespace

void serve_control(asio::io_context& loop, int listener, const Commands& commands) {
  Clients::serve(loop, Clients::Acceptor(loop, asio::local::stream_protocol(), listener),
                 most_clients, std::string(place_lost) + '\n',
                 [&commands](Clients& clients, Client& client) {
                   return converse(clients, client, commands);
                 });
}

}  // namespace pscd::control
