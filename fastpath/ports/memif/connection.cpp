#include "fastpath/ports/memif/connection.hpp"

#include <rte_ethdev.h>

#include <algorithm>
#include <stdexcept>
#include <vector>

#include "fastpath/ports/device_string.hpp"

namespace pscd::fastpath::memif {
namespace {

// The driver's connect() blocks once this many clients wait for a server that has paused.
constexpr std::ptrdiff_t listener_backlog = 2;

struct Connections {
  std::vector<std::shared_ptr<Connection>> open;
  std::function<void()> wait_for_workers;
};

// Never destroyed, since the interrupt thread runs until the process is gone.
Connections& connections() {
  static auto* const all = new Connections;
  return *all;
}

bool is_in_use(const std::string& socket) {
  return std::ranges::any_of(connections().open,
                             [&](const auto& each) { return each->settings.socket == socket; });
}

}  // namespace

// A probe that fails in the driver keeps the device's name and its id for ever, and prints errors.
// So whatever would fail it is looked for beforehand.
void Connection::check_for_clashes() const {
  const std::string name = device_name(settings.device);
  if (std::uint16_t id = 0; rte_eth_dev_get_port_by_name(name.c_str(), &id) == 0)
    throw std::runtime_error("the device " + name + " is in use; give this one another name");
  if (!is_in_use(settings.socket)) return check_socket(settings);

  for (const auto& other : connections().open) {
    const Settings& its = other->settings;
    if (its.socket != settings.socket) continue;
    const std::string holder = device_name(its.device) + " has the memif socket " + its.socket;
    if (its.server == settings.server && its.id == settings.id)
      throw std::runtime_error(holder + " with the same id; give this one another");
    if (its.abstract != settings.abstract)
      throw std::runtime_error(holder + " with another socket-abstract; make them agree");
    if (settings.server && !has_listener(settings.socket))
      throw std::runtime_error(holder + " as a client; give this one another socket");
  }
}

void Connection::open(const std::function<std::uint16_t()>& probe) {
  check_for_clashes();
  try {
    call_driver(settings.socket, hooks, [&] { device_ = probe(); });
  } catch (...) {
    release_socket();
    throw;
  }
  connections().open.push_back(shared_from_this());
}

void Connection::close(const std::function<void()>& remove) {
  usable_ = false;
  call_driver(settings.socket, hooks, remove);
  std::erase(connections().open, shared_from_this());
  release_socket();
}

void Connection::release_socket() const {
  if (!is_in_use(settings.socket)) close_listener(settings.socket);
}

std::optional<bool> Connection::reconnect() {
  const auto shakes_hands = [&](const auto& each) {
    return each->settings.socket == settings.socket && !each->usable() && is_open(each->channel_);
  };
  if (is_open(channel_) ||
      std::ranges::count_if(connections().open, shakes_hands) >= listener_backlog) {
    return std::nullopt;
  }
  channel_ = call_driver(settings.socket, hooks, [&] {
    rte_eth_dev_stop(device_);
    rte_eth_dev_start(device_);
  });
  return channel_ != 0;
}

void Connection::set_wait_for_workers(std::function<void()> wait) {
  connections().wait_for_workers = std::move(wait);
}

// Whatever comes after the handshake may end the connection, and the driver then unmaps the rings.
void Connection::before_message(Channel channel) {
  for (const auto& each : connections().open) {
    if (each->channel_ != channel || !each->usable_.exchange(false)) continue;
    if (connections().wait_for_workers) connections().wait_for_workers();
  }
}

// A link comes up only by a message, so this one's channel belongs to the device whose link is new.
void Connection::after_message(Channel channel) {
  for (const auto& each : connections().open) {
    rte_eth_link link{};
    if (each->usable() || rte_eth_link_get_nowait(each->device_, &link) != 0) continue;
    if (link.link_status == 0) continue;
    each->channel_ = channel;
    each->usable_ = true;
  }
}

}  // namespace pscd::fastpath::memif
