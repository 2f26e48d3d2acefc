// Loads and manages the XDP program of one interface.
#pragma once

#include <memory>

#include "base/system.hpp"
#include "engine/wire/mpls.hpp"
#include "fastpath/worker/queue.hpp"

struct bpf_object;

namespace pscd::fastpath::xdp {

// Detaches a program that a pscd left on the interface. Throws, naming it, if it is another's.
void clear_interface(unsigned interface);

// bind.bpf.c, as a file that DPDK's driver can open.
class BindFile {
 public:
  BindFile();
  std::string path() const { return "/proc/self/fd/" + std::to_string(file_.get()); }

 private:
  Descriptor file_;
};

// steer.bpf.c.
class Program {
 public:
  Program();

  void set_sockets(std::uint32_t queue, const Descriptor& socket_map);
  void set_client(bool client);
  void claim(wire::Label label, bool ours = true);
  // The attachment ends with the process, however that ends.
  void attach(unsigned interface) const;

  std::unique_ptr<RxQueue> open_oam_queue(rte_mempool* pool) const;
  std::uint64_t unknown_labels() const;
  int descriptor() const;

 private:
  int map(const char* name) const;

  std::unique_ptr<bpf_object, void (*)(bpf_object*)> object_;
};

}  // namespace pscd::fastpath::xdp
