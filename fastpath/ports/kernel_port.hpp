// What a port on a kernel interface does whichever driver reads it.
#pragma once

#include "fastpath/ports/interface.hpp"
#include "fastpath/ports/port.hpp"

namespace pscd::fastpath {

class KernelPort : public Port {
 public:
  void set_client(bool client) override {
    interface_.keep_frames_whole(client);
    interface_.receive_everything(client);
    Port::set_client(client);
  }

  // Neither driver reports the link. The buffers were sized at start, so a larger MTU must wait.
  void check_link(Instant, const Quiesce&) override {
    state.set_link(interface_.has_carrier());
    if (const std::uint32_t mtu = interface_.mtu()) state.mtu = std::min(mtu, largest_mtu_);
  }

  unsigned interface_index() const override { return interface_.index(); }

 protected:
  KernelPort(const PortPlan& plan, const char* driver)
      : interface_(plan.spec.interface), largest_mtu_(plan.mtu) {
    features.driver = driver;
    features.mac = interface_.mac();
    features.numa_node = plan.numa_node;
    features.link_watch = "netlink";
    state.mtu = plan.mtu;
    interface_.receive_multicast(wire::point_to_point_mac);
  }

  Interface interface_;
  std::uint32_t largest_mtu_;
};

}  // namespace pscd::fastpath
