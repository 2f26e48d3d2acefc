// ports/kernel/xdp/ has the XDP program, which runs in the kernel, the class that loads and
// manages it for one interface, and the sockets that it fills. The OAM queue is a worker's, and the
// rest is the slow path's.
#pragma once

#include <memory>

#include "base/system.hpp"
#include "engine/wire/mpls.hpp"
#include "fastpath/ports/kernel/xdp/link.hpp"
#include "fastpath/worker/io/captured.hpp"
#include "fastpath/worker/io/queue.hpp"

struct pscd_steer;  // the skeleton that bpftool generates

namespace pscd::fastpath::xdp {

// Detaches a program that a pscd left on the interface. Throws if the program is another's.
void clear_interface(unsigned interface);

// One loaded copy of steer.bpf.c.
class Program {
 public:
  static constexpr std::size_t most_queues = 256;

  Program();

  void set_socket(std::uint32_t queue, int socket);
  void set_client(bool client) noexcept;
  // ARP for this IPv4 address is copied to the OAM queue. With 0, none is.
  void set_address(std::uint32_t address) noexcept;
  void claim(wire::Label label, bool ours = true) noexcept;
  // The attachment ends with this object, or after leave_open() with the process.
  void attach(unsigned interface);
  void leave_open() {
    if (link_) link_->leave_open();
  }
  unsigned interface() const { return interface_; }

  std::unique_ptr<RxQueue> open_oam_queue(rte_mempool* pool) const;
  std::uint64_t unknown_labels() const;
  std::vector<wire::Label> recent_labels() const;
  // These two are as in Port.
  void capture_strays(bool on);
  std::uint64_t take_strays(std::vector<Captured>& into);
  int descriptor() const;

 private:
  std::unique_ptr<pscd_steer, void (*)(pscd_steer*)> skeleton_;
  std::unique_ptr<Link> link_;
  unsigned interface_ = 0;
};

}  // namespace pscd::fastpath::xdp
