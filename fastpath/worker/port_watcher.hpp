// Reads the state of each port at the start of a pass. It tells the shard of carrier changes, and
// the worker's side of the port of its MTU and whether it may send.
#pragma once

#include <array>
#include <vector>

#include "engine/shard.hpp"
#include "fastpath/worker/io/port_state.hpp"
#include "fastpath/worker/io/worker_port.hpp"

namespace pscd::fastpath {

class PortWatcher {
 public:
  PortWatcher(Shard& shard, WorkerPorts& ports, Instant now)
      : shard_(shard), ports_(ports), links_expected_(now + oam::startup_detection_time) {}

  void add(PortId id, const PortState& state);
  void update(Instant now);

  // The link as it is at this moment. The queues of a port that is down must not be touched.
  bool up(PortId id) const { return views_[id].state->up(); }
  // The role as of the last update.
  bool is_client(PortId id) const { return views_[id].client; }

 private:
  struct View {
    const PortState* state = nullptr;
    std::uint32_t link_changes = 0;  // those handled so far, one in each pass
    bool client = false;
    bool loss_held = false;  // the shard learns of it at losses_due_
    bool up() const { return link_changes % 2 == 1; }
  };

  void handle_link_change(PortId id, Instant now);

  Shard& shard_;
  WorkerPorts& ports_;
  std::vector<PortId> ids_;
  std::array<View, most_ports> views_{};
  Instant links_expected_;
  Instant losses_due_ = never;
};

}  // namespace pscd::fastpath
