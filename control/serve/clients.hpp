// The connections of one listener, all on the slow path's thread. They share three things, and no
// client can keep another from any of them:
//
//   Places. When all are taken, a newcomer gets that of the client that has been quiet longest.
//   Time.   Requests are carried out one at a time, with a turn of the loop between them.
//   Memory. While too much is unsent, listings wait, and clients that do not read are disconnected.
#pragma once

#include <array>
#include <asio/basic_socket_acceptor.hpp>
#include <asio/generic/stream_protocol.hpp>
#include <deque>
#include <functional>
#include <list>

#include "base/loop.hpp"
#include "control/serve/request.hpp"

namespace pscd::control {

struct Client {
  using Socket = asio::generic::stream_protocol::socket;
  enum class Stage : std::uint8_t { silent, waiting, sending, streaming, closed };

  explicit Client(Socket accepted) : socket(std::move(accepted)), served(socket.get_executor()) {}

  Socket socket;
  std::string output;  // for Clients::send
  // Only the class Clients uses the members below.
  Stage stage = Stage::silent;
  Instant last_active = std::chrono::steady_clock::now();
  const std::function<void()>* request = nullptr;
  std::exception_ptr failure;
  asio::steady_timer served;
};

class Clients : public std::enable_shared_from_this<Clients> {
 public:
  using Acceptor = asio::basic_socket_acceptor<asio::generic::stream_protocol>;
  // The coroutine that serves one client. It may end by an exception, as it does when the client is
  // disconnected.
  using Conversation = std::function<Task(Clients&, Client&)>;

  static constexpr std::size_t most_unsent = 32U << 20;
  // How long a client may take nothing of its reply while others wait for the memory.
  static constexpr Duration longest_stall = 1s;

  // `farewell` is sent to a client that loses its place, unless a reply to it is half sent.
  static std::shared_ptr<Clients> serve(asio::io_context& loop, Acceptor acceptor,
                                        std::size_t places, std::string farewell,
                                        Conversation conversation);
  Clients(Acceptor acceptor, std::size_t places, std::string farewell, Conversation conversation);
  // Closes the listener and every connection.
  void stop();

  // Waits for the client's turn and then calls `request`, which leaves the reply in the client's
  // output.
  Task carry_out(Client& client, RequestClass kind, const std::function<void()>& request);
  Task send(Client& client);
  // Call it for a reply of no set length. The client then keeps its place until end_stream(),
  // whether it reads or not. Returns false if that would leave too few places for other clients.
  bool start_stream(Client& client);
  static void end_stream(Client& client);

 private:
  struct Queue {
    std::deque<Client*> waiting;
    bool newest_next = false;

    bool empty() const { return waiting.empty(); }
  };

  static Task accept(std::shared_ptr<Clients> self);
  static Task dispatch(std::shared_ptr<Clients> self);
  bool accept_some();
  void admit(Client::Socket socket);
  bool free_a_place();
  bool free_memory();
  Client* next_in_turn();
  void disconnect(Client& client);
  std::size_t count(Client::Stage stage) const;
  // The number of places that streams may not take. It also limits how many clients are accepted in
  // one turn of the loop.
  std::size_t spare_places() const { return places_ / 8; }

  Acceptor acceptor_;
  std::size_t places_;
  std::string farewell_;
  Conversation conversation_;
  std::list<Client> clients_;
  std::array<Queue, 4> queues_;  // by RequestClass
  std::size_t last_queue_ = 0;
  asio::steady_timer requested_;
  FaultBarrier accepting_{"accepting a client"};
};

}  // namespace pscd::control
