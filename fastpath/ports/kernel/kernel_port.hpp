// ports/kernel/ makes a port of a kernel interface, through AF_XDP or af_packet. Its queues run on
// the workers' threads, and the rest as ports/port.hpp says. They copy every frame, so the kernel
// never holds a buffer of any pool. KernelPort is what the two kinds share.
#pragma once

#include "fastpath/ports/kernel/interface.hpp"
#include "fastpath/ports/kernel/queue_drops.hpp"
#include "fastpath/ports/port_context.hpp"

namespace pscd::fastpath {

class KernelPort : public Port {
 public:
  ~KernelPort() override;

  std::unique_ptr<PortChange> prepare_role(bool client) override;
  std::unique_ptr<PortChange> prepare_labels(const LabelChanges& changes) override;
  std::string set_link(bool up) override;
  void add_early_drops(PortCounters& counters) override { drops_.add_to(counters); }
  // Follows the interface's carrier, address and MTU, and fails if its sockets cannot follow.
  void check_link(Instant now, const Quiesce& quiesce) override;
  unsigned interface_index() const override { return interface_.index(); }

 protected:
  // `ring_mtu` is the largest MTU whose frames fit in the rings of its sockets.
  KernelPort(const PortPlan& plan, const PortContext& context, const char* driver,
             std::uint32_t ring_mtu);

  // Whether the sockets are still bound. An interface that leaves the namespace loses them, though
  // it may come back with the same name and index.
  virtual bool bound() const = 0;
  // Whether the sockets serve the queues that the interface has.
  virtual bool serves_all_queues() const { return true; }
  // Closing a socket waits for an RCU grace period. A second descriptor leaves that to the end of
  // the process, where the wait overlaps others.
  static void keep_until_exit(int socket);

  Interface interface_;
  QueueDrops drops_;

 private:
  std::string why_not_usable(std::uint32_t mtu) const;

  std::uint32_t largest_mtu_;
  std::vector<std::unique_ptr<Membership>> oam_addresses_;
  std::unique_ptr<Membership> promiscuous_;
  std::unique_ptr<Membership> every_vlan_;  // from its first LSP with a VLAN on
};

}  // namespace pscd::fastpath
