#include "fastpath/ports/kernel/kernel_port.hpp"

#include <fcntl.h>

#include <algorithm>

namespace pscd::fastpath {
namespace {

// See PortContext::pool.
std::uint32_t largest_mtu_in(rte_mempool* pool) {
  return rte_pktmbuf_data_room_size(pool) - std::uint32_t{RTE_PKTMBUF_HEADROOM} - 64;
}

}  // namespace

KernelPort::KernelPort(const PortPlan& plan, const PortContext& context, const char* driver,
                       std::uint32_t ring_mtu)
    : interface_(plan.spec.interface),
      largest_mtu_(std::min(ring_mtu, largest_mtu_in(context.pool))) {
  set_mac(interface_.require_ethernet());
  if (plan.mtu > largest_mtu_) {
    throw std::runtime_error("the buffers hold an MTU of " + std::to_string(largest_mtu_) +
                             " at most, and the interface has " + std::to_string(plan.mtu) +
                             "; lower it");
  }
  pool = context.pool;
  features.driver = driver;
  features.numa_node = plan.numa_node;
  features.link_watch = "netlink";
  features.steering_reason = "a kernel interface takes no rules on labels";
  state.mtu = plan.mtu;
  oam_addresses_.push_back(interface_.join(wire::point_to_point_mac));
  if (plan.spec.oam_mac) oam_addresses_.push_back(interface_.join(*plan.spec.oam_mac));
}

// A promiscuous interface gives the kernel more frames to drop, and gives the workers no client's
// frame until the role changes.
std::unique_ptr<PortChange> KernelPort::prepare_role(bool client) {
  return at_commit(
      [this, client, held = client ? interface_.make_promiscuous() : nullptr]() mutable {
        interface_.keep_frames_whole(client || every_vlan_ != nullptr);
        promiscuous_ = std::move(held);
        state.client = client;
      });
}

// A NIC drops the VLANs that the kernel has not asked for, unless it is promiscuous. And XDP does
// not see a tag that the NIC has taken off.
std::unique_ptr<PortChange> KernelPort::prepare_labels(const LabelChanges& changes) {
  const auto tagged = [](const LabelChanges::Claim& claim) { return claim.framing.vlan != 0; };
  if (every_vlan_ || std::ranges::none_of(changes.claimed, tagged))
    return Port::prepare_labels(changes);
  return at_commit([this, held = interface_.make_promiscuous()]() mutable {
    interface_.keep_frames_whole(true);
    every_vlan_ = std::move(held);
  });
}

std::string KernelPort::set_link(bool up) {
  return interface_.set_up(up) ? "" : std::generic_category().message(errno);
}

// An interface would otherwise stay down after its port has gone.
KernelPort::~KernelPort() {
  if (held_down) interface_.set_up(true);
}

void KernelPort::check_link(Instant, const Quiesce&) {
  if (!failure().empty()) return;
  const bool carrier = interface_.has_carrier();
  if (!carrier) state.set_link(false);
  const std::uint32_t mtu = interface_.mtu();
  const auto address = interface_.mac();
  if (const std::string reason = why_not_usable(mtu); !reason.empty()) {
    state.set_link(false);
    return fail(reason);
  }
  if (mtu != 0) state.mtu = mtu;
  if (address) set_mac(*address);
  state.set_link(carrier);
}

// The name is looked up last, because an interface that is being deleted fails the other checks
// too, and they would give the wrong reason.
std::string KernelPort::why_not_usable(std::uint32_t mtu) const {
  const bool same_queues = serves_all_queues();
  const bool still_bound = bound();
  const unsigned index = interface_.index_of_name();
  if (index == 0) return no_such_interface(interface_.name());
  const auto about = [&](const std::string& what) {
    return "interface \"" + interface_.name() + "\" " + what;
  };
  if (index != interface_.index() || !still_bound) return about("was removed and has come back");
  if (!same_queues) return about("has changed its number of channels");
  if (mtu > largest_mtu_) return about("needs larger buffers for MTU " + std::to_string(mtu));
  return {};
}

void KernelPort::keep_until_exit(int socket) { fcntl(socket, F_DUPFD_CLOEXEC, 0); }

}  // namespace pscd::fastpath
