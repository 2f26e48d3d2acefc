#include "control/serve/clients.hpp"

#include <poll.h>

#include <asio/post.hpp>

#include "base/enums.hpp"

namespace pscd::control {

using Stage = Client::Stage;

std::shared_ptr<Clients> Clients::serve(asio::io_context& loop, Acceptor acceptor,
                                        std::size_t places, std::string farewell,
                                        Conversation conversation) {
  auto clients = std::make_shared<Clients>(std::move(acceptor), places, std::move(farewell),
                                           std::move(conversation));
  spawn(loop, accept(clients));
  spawn(loop, dispatch(clients));
  return clients;
}

void Clients::stop() {
  asio::error_code ignored;
  acceptor_.close(ignored);
  for (Client& client : clients_) disconnect(client);
  requested_.cancel();
}

Clients::Clients(Acceptor acceptor, std::size_t places, std::string farewell,
                 Conversation conversation)
    : acceptor_(std::move(acceptor)),
      places_(places),
      farewell_(std::move(farewell)),
      conversation_(std::move(conversation)),
      requested_(acceptor_.get_executor()) {
  acceptor_.non_blocking(true);
}

Task Clients::accept(std::shared_ptr<Clients> self) {
  while (self->acceptor_.is_open()) {
    asio::error_code stopped;
    co_await self->acceptor_.async_wait(Acceptor::wait_read,
                                        asio::redirect_error(asio::use_awaitable, stopped));
    for (bool more = true; more && self->acceptor_.is_open();) {
      const bool sound = self->accepting_.attempt([&] { more = self->accept_some(); });
      // The pause lets the new clients send their requests before later ones can take their places.
      if (more) co_await pause_for(sound ? 1ms : 100ms);
    }
  }
}

// Accepts several clients in one turn. Otherwise the last in the backlog would wait for a request
// from each of those before it. Returns false once no more are waiting.
bool Clients::accept_some() {
  for (std::size_t accepted = 0; accepted < spare_places(); ++accepted) {
    asio::error_code error;
    Client::Socket socket(acceptor_.get_executor());
    acceptor_.accept(socket, error);
    if (error == asio::error::would_block) return false;
    if (!error) {
      admit(std::move(socket));
      continue;
    }
    // The kernel reports a lack of descriptors even when nobody is waiting.
    pollfd pending{acceptor_.native_handle(), POLLIN, 0};
    if (poll(&pending, 1, 0) <= 0) return false;
    if (error != asio::error::no_descriptors || !free_a_place()) throw std::system_error(error);
  }
  return true;
}

void Clients::admit(Client::Socket socket) {
  socket.non_blocking(true);
  if (clients_.size() - count(Stage::closed) >= places_) free_a_place();
  const auto client = clients_.emplace(clients_.end(), std::move(socket));
  try {
    asio::co_spawn(acceptor_.get_executor(), conversation_(*this, *client),
                   [self = shared_from_this(), client](const std::exception_ptr&) {
                     self->disconnect(*client);
                     self->clients_.erase(client);
                   });
  } catch (const std::bad_alloc&) {
    clients_.erase(client);
    throw;
  }
}

// Disconnects the client that has been quiet longest. If many clients have never sent a request, it
// is one of those, and not a client that is between two requests.
bool Clients::free_a_place() {
  const bool crowd = count(Stage::silent) > spare_places();
  Client* quietest = nullptr;
  for (Client& each : clients_) {
    if (each.stage == Stage::streaming || each.stage == Stage::closed) continue;
    if (crowd && each.stage != Stage::silent) continue;
    if (quietest == nullptr || each.last_active < quietest->last_active) quietest = &each;
  }
  if (quietest == nullptr) return false;
  asio::error_code ignored;
  if (quietest->stage != Stage::sending) quietest->socket.send(asio::buffer(farewell_), 0, ignored);
  disconnect(*quietest);
  return true;
}

// Disconnects stalled readers until there is memory for another listing. Returns whether there is.
bool Clients::free_memory() {
  const Instant stalled_since = std::chrono::steady_clock::now() - longest_stall;
  for (;;) {
    std::size_t unsent = 0;
    Client* largest = nullptr;
    for (Client& each : clients_) {
      if (each.stage != Stage::sending) continue;
      unsent += each.output.capacity();
      if (each.last_active > stalled_since) continue;
      if (largest == nullptr || each.output.size() > largest->output.size()) largest = &each;
    }
    if (unsent < most_unsent) return true;
    if (largest == nullptr) return false;
    // The client is not to blame if its socket has room: this thread may have lost the time, as in
    // a long reload.
    pollfd writable{largest->socket.native_handle(), POLLOUT, 0};
    if (poll(&writable, 1, 0) > 0) return false;
    disconnect(*largest);
  }
}

void Clients::disconnect(Client& client) {
  client.stage = Stage::closed;
  for (Queue& queue : queues_) std::erase(queue.waiting, &client);
  asio::error_code ignored;
  client.socket.close(ignored);
  client.served.cancel();
}

std::size_t Clients::count(Stage stage) const {
  return static_cast<std::size_t>(std::ranges::count(clients_, stage, &Client::stage));
}

Task Clients::carry_out(Client& client, RequestClass kind, const std::function<void()>& request) {
  if (client.stage == Stage::closed) throw std::system_error(asio::error::operation_aborted);
  client.stage = Stage::waiting;
  client.last_active = std::chrono::steady_clock::now();
  client.request = &request;
  queues_[ordinal(kind)].waiting.push_back(&client);
  requested_.cancel();
  asio::error_code woken;
  client.served.expires_at(asio::steady_timer::time_point::max());
  co_await client.served.async_wait(asio::redirect_error(asio::use_awaitable, woken));
  if (client.stage == Stage::closed) throw std::system_error(asio::error::operation_aborted);
  if (client.failure) std::rethrow_exception(client.failure);
}

// Each queue is served from its two ends in turn. So the oldest request is never starved, and one
// that comes after a burst does not wait for the whole burst.
Client* Clients::next_in_turn() {
  for (std::size_t tried = 0; tried < queues_.size(); ++tried) {
    last_queue_ = (last_queue_ + 1) % queues_.size();
    auto& [waiting, newest_next] = queues_[last_queue_];
    if (waiting.empty() || (last_queue_ == ordinal(RequestClass::listing) && !free_memory()))
      continue;
    const auto chosen = newest_next ? std::prev(waiting.end()) : waiting.begin();
    Client* client = *chosen;
    waiting.erase(chosen);
    newest_next = !newest_next && !waiting.empty();
    return client;
  }
  return nullptr;
}

Task Clients::dispatch(std::shared_ptr<Clients> self) {
  while (self->acceptor_.is_open()) {
    Client* client = self->next_in_turn();
    if (client == nullptr) {
      const bool short_of_memory = !self->queues_[ordinal(RequestClass::listing)].waiting.empty();
      asio::error_code woken;
      self->requested_.expires_after(short_of_memory ? Duration(10ms) : Duration(1h));
      co_await self->requested_.async_wait(asio::redirect_error(asio::use_awaitable, woken));
      continue;
    }
    const Instant began = std::chrono::steady_clock::now();
    client->stage = Stage::sending;
    try {
      (*client->request)();
    } catch (const std::exception&) {
      client->failure = std::current_exception();
    }
    client->last_active = std::chrono::steady_clock::now();
    client->served.cancel();
    // A new client needs several turns of the loop to be accepted and read, so a long request is
    // followed by a pause. The threshold is higher when nobody else waits, so that a batch of short
    // changes is not slowed.
    const Duration taken = client->last_active - began;
    if (taken > (std::ranges::all_of(self->queues_, &Queue::empty) ? 20ms : 2ms)) {
      co_await pause_for(std::min<Duration>(taken / 4, 10ms));
    } else {
      co_await asio::post(self->acceptor_.get_executor(), asio::use_awaitable);
    }
  }
}

Task Clients::send(Client& client) {
  if (client.stage == Stage::silent || client.stage == Stage::waiting)
    client.stage = Stage::sending;
  for (std::size_t sent = 0; sent < client.output.size();) {
    client.last_active = std::chrono::steady_clock::now();
    sent += co_await client.socket.async_write_some(asio::buffer(client.output) + sent,
                                                    asio::use_awaitable);
  }
  std::string().swap(client.output);  // clear() would keep the memory
  if (client.stage == Stage::sending) client.stage = Stage::waiting;
}

bool Clients::start_stream(Client& client) {
  if (count(Stage::streaming) >= places_ - spare_places()) return false;
  client.stage = Stage::streaming;
  return true;
}

void Clients::end_stream(Client& client) {
  if (client.stage == Stage::streaming) client.stage = Stage::sending;
}

}  // namespace pscd::control
