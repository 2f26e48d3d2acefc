// ports/kernel/ makes a port of a kernel interface, through AF_XDP or af_packet. Its queues run on
// the workers' threads, and the rest as ports/port.hpp says. KernelPort is what the two share.
#pragma once

#include "fastpath/ports/kernel/interface.hpp"
#include "fastpath/ports/port.hpp"

namespace pscd::fastpath {

class KernelPort : public Port {
 public:
  // A promiscuous interface gives the kernel more frames to drop, and gives the workers no client's
  // frame until the role changes.
  std::unique_ptr<PortChange> prepare_role(bool client) override {
    return at_commit(
        [this, client, held = client ? interface_.make_promiscuous() : nullptr]() mutable {
          interface_.keep_frames_whole(client);
          promiscuous_ = std::move(held);
          state.client = client;
        });
  }

  // Neither driver reports the link. The buffers were sized at start, so an MTU that has grown
  // beyond them takes effect only after a restart.
  void check_link(Instant, const Quiesce&) override {
    state.set_link(interface_.has_carrier());
    if (const std::uint32_t mtu = interface_.mtu()) state.mtu = std::min(mtu, largest_mtu_);
  }

  unsigned interface_index() const override { return interface_.index(); }

 protected:
  KernelPort(const PortPlan& plan, const char* driver)
      : interface_(plan.spec.interface), largest_mtu_(plan.mtu) {
    features.driver = driver;
    set_mac(interface_.mac());
    features.numa_node = plan.numa_node;
    features.link_watch = "netlink";
    state.mtu = plan.mtu;
  }

  Interface interface_;
  std::uint32_t largest_mtu_;

 private:
  std::unique_ptr<Membership> oam_address_ = interface_.join_multicast(wire::point_to_point_mac);
  std::unique_ptr<Membership> promiscuous_;
};

}  // namespace pscd::fastpath
