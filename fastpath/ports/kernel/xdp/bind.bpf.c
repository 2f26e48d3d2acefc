// DPDK's af_xdp driver insists on loading a program itself, and puts its sockets in that program's
// map. It is given this one, which takes no frame. The loader keeps the map, and sees to it that
// the program is never attached.
#include "sockets.bpf.h"

struct socket_map xsks_map SEC(".maps");

SEC("xdp")
int pscd_bind(struct xdp_md* context) {
  (void)context;
  // No socket has this index. The call only ties the map to the program, where it can be found.
  return (int)bpf_redirect_map(&xsks_map, PSCD_MOST_QUEUES, XDP_PASS);
}
