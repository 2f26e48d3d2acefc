// The attachment of an XDP program to an interface. It ends with this object or with the process,
// however that ends.
//
// Closing a BPF link waits for an RCU grace period, and so does closing an AF_XDP socket. At the
// end of a process the kernel closes the descriptors of one table one after another. So a sleeping
// thread holds the link in a descriptor table of its own, and the two waits overlap, also after
// SIGKILL.
#pragma once

#include <future>
#include <thread>

namespace pscd::fastpath::xdp {

class Link {
 public:
  Link(int program, unsigned interface);
  // Returns once the program is detached.
  ~Link();
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;

  // After this the destructor leaves the program attached until the process ends.
  void leave_open() { detaches_ = false; }

 private:
  bool detaches_ = true;
  std::promise<bool> ending_;  // It tells the thread whether to detach.
  std::thread holder_;
};

}  // namespace pscd::fastpath::xdp
