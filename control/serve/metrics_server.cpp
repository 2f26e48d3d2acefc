#include "control/serve/metrics_server.hpp"

#include <fmt/format.h>

#include <asio/ip/tcp.hpp>
#include <asio/read_until.hpp>

#include "control/serve/metrics.hpp"
#include "control/serve/net.hpp"

namespace pscd::control {
namespace {

using asio::ip::tcp;

constexpr std::size_t most_scrapers = 64;
constexpr std::size_t longest_head = 8192;

std::string response(std::string_view status, std::string_view body) {
  return fmt::format(
      "HTTP/1.1 {}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\n"
      "X-Content-Type-Options: nosniff\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{}",
      status, body.size(), body);
}

std::string answer(std::string_view head, const Commands& commands) try {
  if (!head.starts_with("GET ")) return response("405 Method Not Allowed", "only GET\n");
  if (!head.starts_with("GET /metrics ") && !head.starts_with("GET /metrics?")) {
    return response("404 Not Found", "try /metrics\n");
  }
  return response("200 OK", metrics_text(commands));
} catch (const std::exception& error) {
  return response("503 Service Unavailable", fmt::format("{}\n", reason_of(error)));
}

Task scrape(Clients& clients, Client& client, const Commands& commands) {
  // The timer may expire just as this task ends, so its handler holds the socket by a weak pointer.
  const auto socket = std::make_shared<Client::Socket*>(&client.socket);
  asio::steady_timer patience(client.socket.get_executor());
  const auto allow = [&](Duration time) {
    patience.expires_after(time);
    patience.async_wait([weak = std::weak_ptr(socket)](asio::error_code cancelled) {
      if (const auto alive = weak.lock(); alive && !cancelled) (*alive)->close(cancelled);
    });
  };

  allow(5s);
  std::string head;
  asio::error_code error;
  co_await asio::async_read_until(client.socket, asio::dynamic_buffer(head, longest_head),
                                  "\r\n\r\n", asio::redirect_error(asio::use_awaitable, error));
  if (error && error != asio::error::not_found) co_return;
  patience.cancel();
  const std::function<void()> work = [&] {
    client.output = error ? response("431 Request Header Fields Too Large", "too long\n")
                          : answer(head, commands);
  };
  co_await clients.carry_out(client, RequestClass::listing, work);
  allow(30s);
  co_await clients.send(client);
}

bool is_of_metrics(const Edit& edit) { return is<config::Metrics>(edit.row()); }

void share_port(int socket, int on) {
  setsockopt(socket, SOL_SOCKET, SO_REUSEPORT, &on, sizeof on);
}

}  // namespace

MetricsServer::MetricsServer(asio::io_context& loop, const Commands& commands)
    : loop_(loop), commands_(commands) {
  if (const auto* section = commands.node.model().find<config::Metrics>()) {
    try {
      serve(std::move(*listen(section->listen)));
    } catch (const Refusal& refusal) {
      if (commands.node.as_in_file(*section)) throw;
      logger().error("{}", refusal.what());
    }
  }
  commands.node.join(*this);
}

MetricsServer::~MetricsServer() { commands_.node.leave(*this); }

// The new address may overlap the old one, which is kept until the commit. So the two sockets share
// the port, for just as long as that takes.
MetricsServer::Listener MetricsServer::listen(const config::Endpoint& where) const {
  const tcp::endpoint address(to_asio(where.address), where.port);
  const int overlap = listening_ >= 0 ? 1 : 0;
  asio::error_code error;
  tcp::acceptor acceptor(loop_);
  acceptor.open(address.protocol(), error);
  if (!error) {
    acceptor.set_option(tcp::acceptor::reuse_address(true), error);
    for (const int socket : {listening_, acceptor.native_handle()}) share_port(socket, overlap);
    acceptor.bind(address, error);
    if (!error) acceptor.listen(tcp::acceptor::max_listen_connections, error);
    for (const int socket : {listening_, acceptor.native_handle()}) share_port(socket, 0);
  }
  if (error)
    throw Refusal("metrics: cannot listen on " + to_string(where) + ": " + error.message());
  return std::make_shared<Clients::Acceptor>(std::move(acceptor));
}

void MetricsServer::serve(Clients::Acceptor listener) {
  const int socket = listener.native_handle();
  clients_ = Clients::serve(loop_, std::move(listener), most_scrapers,
                            response("503 Service Unavailable", "too many clients\n"),
                            [&commands = commands_](Clients& clients, Client& client) {
                              return scrape(clients, client, commands);
                            });
  listening_ = socket;
}

void MetricsServer::prepare(Change& change) {
  const auto* section = commands_.node.model().find<config::Metrics>();
  if (section == nullptr || std::ranges::none_of(change.edits, is_of_metrics)) return;
  const Listener listener = listen(section->listen);
  change.reserved.push_back(listener);
  prepared_ = listener;
}

void MetricsServer::commit(const Change& change) noexcept {
  if (std::ranges::none_of(change.edits, is_of_metrics)) return;
  listening_ = -1;
  starting_.attempt([&] {
    if (const auto old = clients_.lock()) old->stop();
    if (const Listener listener = prepared_.lock()) serve(std::move(*listener));
  });
}

}  // namespace pscd::control
