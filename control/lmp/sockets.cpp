#include "control/lmp/sockets.hpp"

#include <poll.h>

#include "engine/wire/link_test.hpp"

namespace pscd::lmp {

using asio::ip::udp;
using control::from_asio;
using control::to_asio;

// A neighbour that we reach at its node id will expect our messages to come from our node id.
config::Address Sockets::local_address_for(const Path& path) {
  if (!path.local.empty()) return path.local;
  const udp::endpoint far(to_asio(path.far), wire::lmp_port);
  Socket probe(loop_, far.protocol());
  asio::error_code not_ours;
  if (path.far == to_address(config::Ipv4{path.neighbor}))
    (void)probe.bind({to_asio(to_address(node_id_)), 0}, not_ours);
  probe.connect(far);
  return from_asio(probe.local_endpoint().address());
}

std::string Sockets::open(const Path& path) try {
  if (paths_.contains(path)) return {};
  const config::Address local = local_address_for(path);
  const udp::endpoint own(to_asio(local), wire::lmp_port);
  if (!listeners_.contains(local)) {
    // It binds before it allows reuse, so that it fails if another program has the port.
    Socket listener(loop_, own);
    listener.set_option(Socket::reuse_address(true));
    listener.non_blocking(true);
    listeners_.emplace(local, std::move(listener));
  }
  Socket socket(loop_, own.protocol());
  socket.set_option(Socket::reuse_address(true));
  socket.set_option(Socket::receive_buffer_size(1 << 20));
  socket.non_blocking(true);
  socket.bind(own);
  socket.connect({to_asio(path.far), wire::lmp_port});
  paths_.emplace(path, Open{local, std::move(socket)});
  return {};
} catch (const std::system_error& error) {
  return "cannot use UDP port 701 towards " + to_string(path.far) + ": " + error.code().message();
}

void Sockets::close_unless(const std::function<bool(const Path&)>& wanted) {
  std::erase_if(paths_, [&](const auto& each) { return !wanted(each.first); });
  std::erase_if(listeners_, [&](const auto& listener) {
    return std::ranges::none_of(
        paths_, [&](const auto& each) { return each.second.local == listener.first; });
  });
}

Outputs::Sent Sockets::send(const Path& path, const Buffer& message) {
  const auto found = paths_.find(path);
  if (found == paths_.end()) return Outputs::Sent::failed;
  asio::error_code error;
  // A send may fail only because an earlier message met an ICMP error, so it is tried twice.
  for (int tries = 0; tries < 2; ++tries) {
    if (found->second.socket.send(asio::buffer(message), 0, error) > 0) return Outputs::Sent::done;
  }
  return error == asio::error::would_block ? Outputs::Sent::no_room : Outputs::Sent::failed;
}

// A neighbour whose source port is not 701 misses its connected socket, and is heard on the
// listener.
void Sockets::drain(Socket& socket, const config::Address& local, const Receiver& receiver) {
  for (int left = 256; left > 0; --left) {
    udp::endpoint source;
    asio::error_code error;
    const std::size_t size = socket.receive_from(asio::buffer(buffer_), source, 0, error);
    if (error == asio::error::would_block) return;
    if (error) continue;
    const config::Address far = from_asio(source.address());
    const auto path = std::ranges::find_if(paths_, [&](const auto& each) {
      return each.first.far == far && each.second.local == local;
    });
    path == paths_.end() ? void(++strangers_) : receiver(path->first, {buffer_.data(), size});
  }
}

void Sockets::receive(const Receiver& receiver) {
  std::vector<pollfd> states;
  states.reserve(paths_.size() + listeners_.size());
  for (auto& [path, open] : paths_) states.push_back({open.socket.native_handle(), POLLIN, 0});
  for (auto& [local, socket] : listeners_) states.push_back({socket.native_handle(), POLLIN, 0});
  if (poll(states.data(), states.size(), 0) <= 0) return;
  auto state = states.begin();
  for (auto& [path, open] : paths_) {
    if (state++->revents != 0) drain(open.socket, open.local, receiver);
  }
  for (auto& [local, socket] : listeners_) {
    if (state++->revents != 0) drain(socket, local, receiver);
  }
}

}  // namespace pscd::lmp
