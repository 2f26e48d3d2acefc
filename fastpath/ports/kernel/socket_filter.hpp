// The BPF filter of a packet socket. It always leaves out what this host sends. For a network port
// it is narrow, and also leaves out everything but MPLS, ARP and LMP's Test messages. The kernel
// has taken a frame's VLAN tag off before the filter sees it.
#pragma once

#include <memory>

#include "fastpath/worker/io/queue.hpp"

namespace pscd::fastpath {

class SocketFilter {
 public:
  // The filter is wide while any Hold exists.
  using Hold = std::unique_ptr<SocketFilter, void (*)(SocketFilter*)>;

  explicit SocketFilter(int socket);

  // Attaching a filter can fail, so it is widened while a change to the client role is prepared.
  // Without `wide` the Hold is empty.
  Hold hold(bool wide);
  // For the worker, while the port has the network role. Frees the ARP that is not for `address`,
  // and the frames that came only because the filter is wide already. Moves the rest to the front,
  // and says how many those are.
  static std::size_t keep_network_frames(std::span<Frame> frames, std::uint32_t address);

 private:
  int attach(bool wide) const;

  int socket_;
  int holds_ = 0;
};

}  // namespace pscd::fastpath
