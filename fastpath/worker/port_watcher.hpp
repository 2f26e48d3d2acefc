// Reads the state of each port at the start of a pass. It tells the shard of carrier changes, and
// the worker's side of the port of its MTU, its rate and whether it may send.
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
      : shard_(shard), ports_(ports), links_expected_(now + oam::startup_detection_time) {
    ids_.reserve(most_ports);
  }

  // A new port is about to be added. Its link is given as long to come up as at a start.
  void expect(PortId id, Instant now);
  void add(PortId id, const PortState& state);
  // The port has no carrier until it has been added again and its link is up.
  void remove(PortId id, Instant now);
  void update(Instant now);
  // The first tells all workers that a queue of the port is full. The second passes such news to
  // the shard.
  void note_overflow(PortId id, Instant now) const { views_[id].state->overflowed_at = now; }
  void report_overflows();

  // The link as it is at this moment. The queues of a port that is down must not be touched.
  bool up(PortId id) const { return views_[id].state->up(); }
  // The role as of the last update.
  bool is_client(PortId id) const { return views_[id].client; }

 private:
  struct View {
    const PortState* state = nullptr;
    std::uint32_t link_changes = 0;  // those handled so far, one in each pass
    Instant overflowed_at = Instant::min();
    bool client = false;
    bool loss_held = false;  // the shard learns of it at losses_due_
    bool up() const { return link_changes % 2 == 1; }
  };

  void read_settings(PortId id);
  void handle_link_change(PortId id, Instant now);

  Shard& shard_;
  WorkerPorts& ports_;
  std::vector<PortId> ids_;
  std::array<View, most_ports> views_{};
  Instant links_expected_;
  Instant losses_due_ = never;
};

}  // namespace pscd::fastpath
