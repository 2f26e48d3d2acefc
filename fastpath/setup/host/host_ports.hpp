// The ports that a host program keeps. Nothing is opened: the host offers a port, and it is given
// to the workers when the model orders it.
#pragma once

#include <array>

#include "fastpath/setup/port_source.hpp"

namespace pscd::fastpath {

struct HostPort {
  wire::Mac mac;
  std::uint32_t mtu;
  rte_mempool* pool;
  bool down = false;  // at first
};

class HostPorts final : public PortSource {
 public:
  // `to_send` has a ring for each worker, from which the host takes that worker's OAM.
  explicit HostPorts(std::vector<HandoffRing*> to_send) : to_send_(std::move(to_send)) {}

  // For an id that no port has. Returns the port, which take() gives once it has been ordered.
  std::shared_ptr<Port> offer(PortId id, const HostPort& given);
  // For any thread. Returns false if there is no such port.
  bool set_link(std::size_t id, bool up);

  // Whether two threads may use each port's pool at once, as a borrower and the host would.
  bool pools_allow_threads() const { return pools_allow_threads_; }

  void check(const PortSpec&) const override {}
  void order(std::span<const Order> orders) noexcept override;
  std::shared_ptr<const PortSpec> wanted(PortId id) const override { return places_[id].spec; }
  std::optional<Attempt> take(PortId id) override;
  void wait_for_attempts(Duration) override {}

 private:
  struct Place {
    std::shared_ptr<Port> port;  // it outlasts a removal, since set_link() may still be using it
    std::shared_ptr<const PortSpec> spec;
    std::atomic<bool> ordered = false;
  };

  std::vector<HandoffRing*> to_send_;
  std::array<Place, most_ports> places_;
  bool pools_allow_threads_ = true;
};

}  // namespace pscd::fastpath
