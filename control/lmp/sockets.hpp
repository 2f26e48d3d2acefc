// LMP's UDP sockets. Each far address has a connected one, so that a flood from elsewhere cannot
// crowd out its Hellos. Each local address has one more, for all else that comes to it.
#pragma once

#include <functional>

#include "base/loop.hpp"
#include "control/lmp/terms.hpp"
#include "control/serve/net.hpp"

namespace pscd::lmp {

class Sockets {
 public:
  struct Path {
    std::uint32_t neighbor;
    config::Address far;
    config::Address local;                          // none: whichever suits
    auto operator<=>(const Path&) const = default;  // NOLINT(modernize-use-nullptr)
  };
  using Receiver = std::function<void(const Path& path, wire::Bytes bytes)>;

  Sockets(asio::io_context& loop, config::Ipv4 node_id) : loop_(loop), node_id_(node_id) {}

  // Opens the path unless it is open. Returns why it cannot, or nothing.
  std::string open(const Path& path);
  void close_unless(const std::function<bool(const Path&)>& wanted);
  Outputs::Sent send(const Path& path, const Buffer& message);
  // Takes a bounded number of datagrams from each socket.
  void receive(const Receiver& receiver);
  std::uint64_t strangers() const { return strangers_; }

 private:
  using Socket = asio::ip::udp::socket;
  struct Open {
    config::Address local;
    Socket socket;
  };

  config::Address local_address_for(const Path& path);
  void drain(Socket& socket, const config::Address& local, const Receiver& receiver);

  asio::io_context& loop_;
  config::Ipv4 node_id_;
  std::map<config::Address, Socket> listeners_;
  std::map<Path, Open> paths_;
  Buffer buffer_ = Buffer(65'536);
  std::uint64_t strangers_ = 0;
};

}  // namespace pscd::lmp
