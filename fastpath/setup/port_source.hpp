// Where a Dataplane gets the ports that open while it runs. The slow path's thread makes the calls.
#pragma once

#include <span>

#include "fastpath/ports/port.hpp"

namespace pscd::fastpath {

class PortSource {
 public:
  struct Order {
    PortId id;
    std::shared_ptr<const PortSpec> spec;  // null if the port is no longer wanted
  };
  // The result of an attempt to open a port: the port, or the reason why there is none.
  struct Attempt {
    std::shared_ptr<Port> port{};
    std::string reason{};
    const char* driver = "";  // these two are what is known of it even so
    std::uint32_t mtu = 0;
  };

  // Throws if the node could never open such a port without a restart.
  virtual void check(const PortSpec& spec) const = 0;
  // Closes the ports that these ids had, which nobody else may still hold or use. Then opens the
  // ports that are wanted, and tries again for as long as that fails. It returns at once.
  virtual void order(std::span<const Order> orders) noexcept = 0;
  // The spec of the last order for the id.
  virtual std::shared_ptr<const PortSpec> wanted(PortId id) const = 0;
  // The latest attempt that has not been taken yet.
  virtual std::optional<Attempt> take(PortId id) = 0;
  // Waits until every order has had one attempt, or for `limit`.
  virtual void wait_for_attempts(Duration limit) = 0;

 protected:
  ~PortSource() = default;
};

}  // namespace pscd::fastpath
