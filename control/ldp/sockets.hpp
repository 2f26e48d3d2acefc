// LDP's sockets. None blocks, and each turn takes a bounded amount from each.
#pragma once

#include <asio/ip/tcp.hpp>
#include <deque>

#include "base/loop.hpp"
#include "control/ldp/speaker.hpp"
#include "control/serve/net.hpp"

namespace pscd::ldp {

class Sockets {
 public:
  explicit Sockets(asio::io_context& loop) : loop_(loop), listener_(loop) {}

  // Opens what the speaker's entities need and closes the rest, and tells it its addresses.
  void open(Speaker& speaker);
  // Why an entity's Hellos cannot go or its password cannot be used, or nothing.
  std::string trouble(const EntityConfig& entity) const;
  void receive(Speaker& speaker, Instant now);
  void transmit(Speaker& speaker, Instant now);

  void send_hello(const EntityConfig& by, const Buffer& pdu);
  void connect(const Identifier& peer, Ipv4 address, const std::string& password);
  void disconnect(const Identifier& peer, wire::Bytes last_bytes);

  // Hellos and connections that were not wanted.
  std::uint64_t strangers() const { return strangers_; }

 private:
  using Stream = asio::ip::tcp::socket;
  using Datagrams = asio::ip::udp::socket;
  struct Connection {
    Stream socket;
    bool connecting = false;
    asio::error_code failure{};
  };
  // One that has come before its Hello.
  struct Early {
    Stream socket;
    Ipv4 source;
    Instant until;
  };

  void open_for(const std::string& interface);
  void follow_passwords(const Speaker& speaker, Instant now);
  void accept(Instant now);
  void adopt(Speaker& speaker, Instant now);
  void read(Session& session, Instant now);

  asio::io_context& loop_;
  Ipv4 transport_{};
  asio::ip::tcp::acceptor listener_;
  std::map<std::string, Datagrams> discovery_;  // by interface; the targeted one has no name
  std::map<std::string, unsigned> if_indexes_;
  std::map<std::string, std::string> troubles_;
  std::string md5_trouble_;
  std::map<Ipv4, std::string> passwords_;  // that the listener has
  std::deque<Early> early_;
  std::map<Identifier, Connection> connections_;
  Buffer buffer_ = Buffer(128U << 10);
  std::uint64_t strangers_ = 0;
};

}  // namespace pscd::ldp
