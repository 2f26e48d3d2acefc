#include "fastpath/setup/host/host_ports.hpp"

#include "fastpath/setup/wiring.hpp"

namespace pscd::fastpath {
namespace {

// A host port's transmit queue: it marks each frame with the port, for poll() to return.
class HostTxQueue final : public TxQueue {
 public:
  HostTxQueue(HandoffRing& ring, std::uint16_t port) : ring_(ring), port_(port) {}
  std::size_t send(std::span<Frame> frames) override {
    for (Frame frame : frames) frame->port = port_;
    return ring_.send(frames);
  }

 private:
  HandoffRing& ring_;
  std::uint16_t port_;
};

bool allows_threads(const rte_mempool& pool) {
  const std::string_view driver = rte_mempool_get_ops(pool.ops_index)->name;
  return !driver.starts_with("ring_sp") && driver != "ring_mp_sc";
}

}  // namespace

std::shared_ptr<Port> HostPorts::offer(PortId id, const HostPort& given) {
  std::shared_ptr<Port>& port = places_[id].port;
  if (!port) {
    const auto made = std::make_shared<Port>();
    made->features = {.driver = "host", .link_watch = "host"};
    for (std::size_t queue = 0; queue < to_send_.size(); ++queue) {
      made->queues.tx.push_back(std::make_unique<HostTxQueue>(
          *to_send_[PortWiring::owner(id, queue, to_send_.size())], id));
    }
    port = made;
  }
  port->set_mac(given.mac);
  port->state.mtu = given.mtu;
  port->state.set_link(!given.down);
  port->state.knows_its_link = true;
  port->pool = given.pool;
  pools_allow_threads_ &= allows_threads(*given.pool);
  return port;
}

bool HostPorts::set_link(std::size_t id, bool up) {
  if (id >= most_ports || !places_[id].ordered) return false;
  places_[id].port->state.set_link(up);
  return true;
}

void HostPorts::order(std::span<const Order> orders) noexcept {
  for (const auto& [id, spec] : orders) {
    places_[id].spec = spec;
    places_[id].ordered = spec && places_[id].port;
  }
}

std::optional<PortSource::Attempt> HostPorts::take(PortId id) {
  return places_[id].ordered ? std::optional(Attempt{places_[id].port}) : std::nullopt;
}

}  // namespace pscd::fastpath
