// ports/kernel/xdp/ has the XDP program, which runs in the kernel, and the class that loads and
// manages it for one interface. The OAM queue is a worker's, and the rest is the slow path's.
#pragma once

#include <memory>

#include "base/system.hpp"
#include "engine/wire/mpls.hpp"
#include "fastpath/worker/io/queue.hpp"

struct pscd_steer;  // the skeleton that bpftool generates

namespace pscd::fastpath::xdp {

// Detaches a program that a pscd left on the interface. Throws if the program is another's.
void clear_interface(unsigned interface);

// bind.bpf.c, as a file that DPDK's driver can open.
class BindFile {
 public:
  BindFile();
  std::string path() const { return "/proc/self/fd/" + std::to_string(file_.get()); }

 private:
  Descriptor file_;
};

// One loaded copy of steer.bpf.c.
class Program {
 public:
  Program();

  void set_sockets(std::uint32_t queue, const Descriptor& socket_map);
  void set_client(bool client) noexcept;
  void claim(wire::Label label, bool ours = true) noexcept;
  // The attachment ends with the process, however that ends.
  void attach(unsigned interface) const;

  std::unique_ptr<RxQueue> open_oam_queue(rte_mempool* pool) const;
  std::uint64_t unknown_labels() const;
  int descriptor() const;

 private:
  std::unique_ptr<pscd_steer, void (*)(pscd_steer*)> skeleton_;
};

}  // namespace pscd::fastpath::xdp
