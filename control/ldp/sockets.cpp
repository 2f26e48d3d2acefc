#include "control/ldp/sockets.hpp"

#include <ifaddrs.h>
#include <net/if.h>
#include <netinet/tcp.h>
#include <poll.h>

#include <asio/ip/multicast.hpp>

namespace pscd::ldp {
namespace {

using asio::ip::address_v4;
using asio::ip::tcp;
using asio::ip::udp;

constexpr std::size_t most_early = 64;
constexpr Duration early_patience = 5s;
constexpr Ipv4 all_routers{0xe000'0002};

address_v4 host(Ipv4 address) { return address_v4(static_cast<std::uint32_t>(address)); }

void set_option(auto& socket, int level, int name, const auto& value) {
  if (setsockopt(socket.native_handle(), level, name, &value, sizeof value) != 0)
    throw std::system_error(errno, std::generic_category());
}

// Sets the TCP MD5 key for a peer (RFC 2385). An empty password removes the key.
void set_password(auto& socket, Ipv4 peer, const std::string& password) {
  tcp_md5sig key{};
  const tcp::endpoint far(host(peer), 0);
  std::memcpy(&key.tcpm_addr, far.data(), far.size());
  key.tcpm_keylen = static_cast<std::uint16_t>(password.size());
  std::ranges::copy(password, key.tcpm_key);
  set_option(socket, IPPROTO_TCP, TCP_MD5SIG, key);
}

std::set<config::Address> addresses_on(const auto& interfaces) {
  std::set<config::Address> addresses;
  ifaddrs* list = nullptr;
  if (getifaddrs(&list) != 0) return addresses;
  for (const ifaddrs* each = list; each != nullptr; each = each->ifa_next) {
    if (each->ifa_addr == nullptr || each->ifa_addr->sa_family != AF_INET ||
        !interfaces.contains(each->ifa_name))
      continue;
    addresses.insert(to_address(
        Ipv4{ntohl(reinterpret_cast<const sockaddr_in*>(each->ifa_addr)->sin_addr.s_addr)}));
  }
  freeifaddrs(list);
  return addresses;
}

}  // namespace

void Sockets::open_for(const std::string& interface) {
  Datagrams socket(loop_, udp::v4());
  socket.non_blocking(true);
  if (interface.empty()) {
    socket.bind({host(transport_), port});
    listener_ = tcp::acceptor(loop_, {host(transport_), port});
    listener_.non_blocking(true);
  } else {
    const int index = static_cast<int>(if_indexes_[interface] = if_nametoindex(interface.c_str()));
    if (index == 0) throw std::system_error(ENODEV, std::generic_category());
    const ip_mreqn group{{htonl(static_cast<std::uint32_t>(all_routers))}, {}, index};
    socket.set_option(Datagrams::reuse_address(true));
    socket.set_option(asio::ip::multicast::enable_loopback(false));
    set_option(socket, SOL_SOCKET, SO_BINDTOIFINDEX, index);
    set_option(socket, IPPROTO_IP, IP_ADD_MEMBERSHIP, group);
    set_option(socket, IPPROTO_IP, IP_MULTICAST_IF, group);
    socket.bind({host(all_routers), port});
  }
  discovery_.emplace(interface, std::move(socket));
}

void Sockets::open(Speaker& speaker) {
  std::set<std::string> wanted;
  for (const auto& [index, entity] : speaker.entities) wanted.insert({"", entity.config.interface});
  if (std::exchange(transport_, speaker.transport()) != transport_ || wanted.empty()) {
    discovery_.clear();
    listener_.close();
    passwords_.clear();
    early_.clear();
  }
  // An interface that was deleted and made again has a new index, so its socket is reopened.
  std::erase_if(discovery_, [&](const auto& each) {
    return !wanted.contains(each.first) ||
           (!each.first.empty() && if_indexes_[each.first] != if_nametoindex(each.first.c_str()));
  });
  troubles_.clear();
  for (const std::string& interface : wanted) {
    try {
      if (!discovery_.contains(interface)) open_for(interface);
    } catch (const std::system_error& error) {
      troubles_[interface] = "cannot use port 646 on " +
                             (interface.empty() ? to_string(transport_) : interface) + ": " +
                             error.code().message();
    }
  }
  speaker.addresses = wanted.size() > 1 ? addresses_on(wanted) : std::set<config::Address>();
  speaker.addresses.insert(to_address(transport_));
}

std::string Sockets::trouble(const EntityConfig& entity) const {
  const auto found = troubles_.find(troubles_.contains("") ? "" : entity.interface);
  if (found != troubles_.end()) return found->second;
  return entity.password.empty() ? "" : md5_trouble_;
}

void Sockets::send_hello(const EntityConfig& by, const Buffer& pdu) {
  const auto socket = discovery_.find(by.interface);
  asio::error_code lost;
  if (socket != discovery_.end())
    socket->second.send_to(asio::buffer(pdu), {host(by.targeted() ? by.target : all_routers), port},
                           0, lost);
}

// Gives the listener the peers' TCP MD5 keys. A connection that came before its key was set has not
// been authenticated, so it is dropped.
void Sockets::follow_passwords(const Speaker& speaker, Instant now) {
  md5_trouble_.clear();
  std::map<Ipv4, std::string> wanted;
  const auto want = [&](Ipv4 address, const EntityConfig& config) {
    if (!config.password.empty()) wanted.try_emplace(address, config.password);
  };
  for (const auto& [index, entity] : speaker.entities) {
    if (entity.config.targeted()) want(entity.config.target, entity.config);
  }
  for (const auto& [peer, session] : speaker.sessions)
    want(session.transport, speaker.entities.at(session.entity).config);
  for (const auto& [address, password] : passwords_) wanted.try_emplace(address);
  for (const auto& [address, password] : wanted) {
    if (passwords_.contains(address) && passwords_[address] == password) continue;
    try {
      set_password(listener_, address, password);
      password.empty() ? void(passwords_.erase(address)) : void(passwords_[address] = password);
    } catch (const std::system_error& error) {
      md5_trouble_ = "cannot use TCP MD5: " + error.code().message();
    }
    accept(now);
    std::erase_if(early_, [from = address](const Early& each) { return each.source == from; });
  }
}

void Sockets::accept(Instant now) {
  for (int left = SOMAXCONN; left > 0; --left) {
    asio::error_code error;
    tcp::endpoint source;
    Stream socket = listener_.accept(source, error);
    if (error) return;
    early_.push_back(
        {std::move(socket), Ipv4{source.address().to_v4().to_uint()}, now + early_patience});
    if (early_.size() <= most_early) continue;
    early_.pop_front();
    ++strangers_;
  }
}

void Sockets::adopt(Speaker& speaker, Instant now) {
  for (Early& each : std::exchange(early_, {})) {
    asio::error_code ignored;
    (void)each.socket.non_blocking(true, ignored);
    Session* session = speaker.awaiting(each.source);
    const auto password = passwords_.find(each.source);
    if (session != nullptr && speaker.entities.at(session->entity).config.password ==
                                  (password == passwords_.end() ? "" : password->second)) {
      if (connections_.contains(session->peer)) session->lost("the peer has connected again", now);
      (void)each.socket.set_option(tcp::no_delay(true), ignored);
      connections_.emplace(session->peer, Connection{std::move(each.socket)});
      session->connected(now);
    } else if (each.until <= now) {
      ++strangers_;
      each.socket.receive(asio::buffer(buffer_), 0, ignored);
      each.socket.send(asio::buffer(speaker.reject(each.source)), 0, ignored);
    } else {
      early_.push_back(std::move(each));
    }
  }
}

void Sockets::connect(const Identifier& peer, Ipv4 address, const std::string& password) {
  Connection& connection =
      connections_.insert_or_assign(peer, Connection{Stream(loop_), true}).first->second;
  try {
    Stream& socket = connection.socket;
    socket.open(tcp::v4());
    socket.non_blocking(true);
    socket.set_option(tcp::no_delay(true));
    socket.bind({host(transport_), 0});
    if (!password.empty()) set_password(socket, address, password);
    // The system call is made directly, because Asio's connect() would block.
    const tcp::endpoint far(host(address), port);
    if (::connect(socket.native_handle(), far.data(), static_cast<socklen_t>(far.size())) != 0 &&
        errno != EINPROGRESS) {
      throw std::system_error(errno, std::generic_category());
    }
  } catch (const std::system_error& error) {
    connection.failure = error.code();
  }
}

// Unread input is drained first. Otherwise the close would send a reset, which may overtake our
// last bytes.
void Sockets::disconnect(const Identifier& peer, wire::Bytes last_bytes) {
  auto connection = connections_.extract(peer);
  if (!connection || connection.mapped().connecting) return;
  Stream& socket = connection.mapped().socket;
  asio::error_code ignored;
  socket.send(asio::buffer(last_bytes.data(), last_bytes.size()), 0, ignored);
  recv(socket.native_handle(), nullptr, INT_MAX, MSG_TRUNC | MSG_DONTWAIT);
}

void Sockets::read(Session& session, Instant now) {
  Connection& connection = connections_.at(session.peer);
  if (connection.connecting) {
    pollfd state{connection.socket.native_handle(), POLLOUT, 0};
    if (!connection.failure && poll(&state, 1, 0) <= 0) return;
    int error = 0;
    socklen_t size = sizeof error;
    if (getsockopt(state.fd, SOL_SOCKET, SO_ERROR, &error, &size) == 0 && error != 0)
      connection.failure.assign(error, std::generic_category());
    if (connection.failure)
      return session.lost("cannot connect: " + connection.failure.message(), now);
    connection.connecting = false;
    return session.connected(now);
  }
  if (session.behind()) return session.receive({}, now);
  asio::error_code error;
  const std::size_t size = connection.socket.receive(asio::buffer(buffer_), 0, error);
  if (!error) return session.receive({buffer_.data(), size}, now);
  if (error != asio::error::would_block)
    session.lost(error == asio::error::eof ? "the peer closed the connection" : error.message(),
                 now);
}

void Sockets::receive(Speaker& speaker, Instant now) {
  for (auto& [interface, socket] : discovery_) {
    for (int left = 256; left > 0; --left) {
      udp::endpoint source;
      asio::error_code error;
      const std::size_t size =
          socket.receive_from(asio::buffer(buffer_, default_pdu_length), source, 0, error);
      if (error) break;
      strangers_ += !speaker.receive_hello(Ipv4{source.address().to_v4().to_uint()}, interface,
                                           {buffer_.data(), size}, now);
    }
  }
  if (listener_.is_open()) {
    follow_passwords(speaker, now);
    accept(now);
    adopt(speaker, now);
  }
  for (auto& [peer, session] : speaker.sessions) {
    if (connections_.contains(peer)) read(session, now);
  }
}

void Sockets::transmit(Speaker& speaker, Instant now) {
  for (auto& [peer, session] : speaker.sessions) {
    const wire::Bytes bytes = session.unsent();
    if (bytes.empty()) continue;
    asio::error_code error;
    session.wrote(
        connections_.at(peer).socket.send(asio::buffer(bytes.data(), bytes.size()), 0, error));
    if (error && error != asio::error::would_block) session.lost(error.message(), now);
  }
}

}  // namespace pscd::ldp
