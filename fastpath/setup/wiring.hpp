// Shares out the ports' queues among the workers, and joins the workers to one another by rings.
#pragma once

#include <deque>

#include "fastpath/ports/port.hpp"
#include "fastpath/worker/wiring.hpp"

namespace pscd::fastpath {

// Connects one port to all the workers. It gives the port a relay ring for each worker that gets
// no transmit queue of its own.
class PortWiring {
 public:
  PortWiring(PortId id, Port& port, std::size_t workers);

  const PortShare& share(std::size_t worker) const { return shares_[worker]; }
  // The worker that has one of a port's queues. Each port starts at a different worker, so that
  // ports with one queue are spread over the workers.
  static std::size_t owner(PortId id, std::size_t queue, std::size_t workers) {
    return (queue + id) % workers;
  }

 private:
  void share_rx(PortId id, const Port::Queues& queues);
  void share_tx(PortId id, Port& port);

  std::vector<PortShare> shares_;  // by worker
};

class Wiring {
 public:
  Wiring(const Ports& ports, const LookupTables& tables, std::size_t workers,
         std::uint32_t hold_buffers = merge::default_hold_buffers);

  const WorkerWiring& of_worker(std::size_t number) const { return workers_[number]; }

 private:
  std::vector<WorkerWiring> workers_;
  std::vector<WorkerProgress> progress_;
  std::deque<HandoffRings> handoffs_;
  std::unique_ptr<SectionBoard> sections_ = std::make_unique<SectionBoard>();
};

}  // namespace pscd::fastpath
