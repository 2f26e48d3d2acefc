#include "control/metrics_server.hpp"

#include <fmt/format.h>

#include <asio/ip/tcp.hpp>
#include <asio/read_until.hpp>
#include <asio/write.hpp>

#include "control/metrics.hpp"
#include "control/net.hpp"

namespace pscd::control {
namespace {

using asio::ip::tcp;

constexpr long most_scrapers = 16;
constexpr std::size_t longest_head = 8192;

std::string response(std::string_view status, std::string_view body) {
  return fmt::format(
      "HTTP/1.1 {}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\n"
      "X-Content-Type-Options: nosniff\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{}",
      status, body.size(), body);
}

std::string answer(std::string_view head, Node& node) {
  if (!head.starts_with("GET ")) return response("405 Method Not Allowed", "only GET\n");
  if (!head.starts_with("GET /metrics ") && !head.starts_with("GET /metrics?")) {
    return response("404 Not Found", "try /metrics\n");
  }
  return response("200 OK", metrics_text(node));
}

Task scrape(tcp::socket accepted, bool admitted, Node& node) {
  if (!admitted) co_return;
  const auto socket = std::make_shared<tcp::socket>(std::move(accepted));
  asio::steady_timer patience(socket->get_executor());
  const auto allow = [&](Duration time) {
    patience.expires_after(time);
    patience.async_wait([socket](const asio::error_code& cancelled) {
      if (!cancelled) socket->close();
    });
  };

  allow(5s);
  std::string head;
  asio::error_code error;
  co_await asio::async_read_until(*socket, asio::dynamic_buffer(head, longest_head), "\r\n\r\n",
                                  asio::redirect_error(asio::use_awaitable, error));
  if (error && error != asio::error::not_found) co_return;
  const std::string reply =
      error ? response("431 Request Header Fields Too Large", "too long\n") : answer(head, node);
  allow(30s);
  co_await asio::async_write(*socket, asio::buffer(reply), asio::use_awaitable);
}

}  // namespace

void serve_metrics(asio::io_context& loop, const config::Endpoint& where, Node& node) try {
  tcp::acceptor acceptor(loop, {to_asio(where.address), where.port});
  spawn(loop,
        accept_each(std::move(acceptor), most_scrapers, [&node](tcp::socket socket, bool admitted) {
          return scrape(std::move(socket), admitted, node);
        }));
} catch (const std::system_error& error) {
  throw std::runtime_error("metrics: cannot listen on " + to_string(where) + ": " +
                           error.code().message());
}

}  // namespace pscd::control
