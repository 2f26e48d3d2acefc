// DPDK's af_xdp driver has no hooks, so pscd interposes two of the calls that it makes.
//
// bpf_xdp_attach: see SocketMapCapture.
// bind: the kernel frees the queue of a closed AF_XDP socket in the background, and a daemon that
// is restarted at once can get there first. A queue that is busy is tried again for a while.
#pragma once

#include "base/system.hpp"

namespace pscd::fastpath::xdp {

// While one of these exists, bpf_xdp_attach on the same thread only notes the driver's program, and
// reports success. Really attaching it would wait for an RCU grace period, and reset many NICs.
class SocketMapCapture {
 public:
  SocketMapCapture();
  ~SocketMapCapture();
  SocketMapCapture(const SocketMapCapture&) = delete;
  SocketMapCapture& operator=(const SocketMapCapture&) = delete;

  // The map of that program, which is bind.bpf.c, once the driver has put its sockets there.
  Descriptor socket_map() const;

 private:
  int program_ = -1;  // the driver's descriptor
};

}  // namespace pscd::fastpath::xdp
