#pragma once

#include <atomic>
#include <cstdint>

namespace pscd::fastpath {

// What other threads tell the workers about a port. Each worker looks at the start of every pass.
struct PortState {
  // Odd while the link is up. A count, so that a worker sees even a flap between two passes.
  std::atomic<std::uint32_t> link_changes = 0;
  std::atomic<bool> muted = false;
  std::atomic<bool> client = false;
  std::atomic<std::uint32_t> mtu = 0;
  // The link is the far process itself, so all such links go when it stops. Set before any pass.
  bool ends_with_peer = false;

  bool up() const { return link_changes % 2 == 1; }
  void set_link(bool now_up) {
    if (now_up != up()) ++link_changes;
  }
};

}  // namespace pscd::fastpath
