#include "control/serve/metrics_server.hpp"

#include <fmt/format.h>

#include <asio/ip/tcp.hpp>
#include <asio/read_until.hpp>

#include "control/serve/clients.hpp"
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
  // The timer may have run out just as this task ends, so its handler asks whether it has.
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

}  // namespace

void serve_metrics(asio::io_context& loop, const config::Endpoint& where,
                   const Commands& commands) try {
  tcp::acceptor acceptor(loop, {to_asio(where.address), where.port});
  Clients::serve(
      loop, std::move(acceptor), most_scrapers,
      response("503 Service Unavailable", "too many clients\n"),
      [&commands](Clients& clients, Client& client) { return scrape(clients, client, commands); });
} catch (const std::system_error& error) {
  throw std::runtime_error("metrics: cannot listen on " + to_string(where) + ": " +
                           error.code().message());
}

}  // namespace pscd::control
