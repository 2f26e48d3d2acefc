// Shares out the ports' queues among the workers, and joins the workers by rings where there are
// too few.
#pragma once

#include <deque>

#include "fastpath/ports/port.hpp"
#include "fastpath/worker/worker.hpp"

namespace pscd::fastpath {

class Fabric {
 public:
  Fabric(const std::vector<std::unique_ptr<Port>>& ports, const Routes& routes,
         std::size_t workers);

  const WorkerWiring& wiring(std::size_t worker) const { return wirings_[worker]; }
  // The worker that has a port's transmit queue.
  static std::size_t sender(std::size_t port, std::size_t queue, std::size_t workers) {
    return (queue + port) % workers;
  }

 private:
  void wire_receive(Port& port, std::uint16_t index);
  void wire_transmit(Port& port, std::uint16_t index);
  TxQueue* relay_to(std::size_t worker, std::uint16_t port, bool is_oam);

  std::vector<WorkerWiring> wirings_;
  std::vector<Progress> progress_;
  std::deque<HandoffRings> crossings_;
  std::deque<Handoff> relays_;
};

}  // namespace pscd::fastpath
