#include "fastpath/setup/fabric.hpp"

namespace pscd::fastpath {

Fabric::Fabric(const std::vector<std::unique_ptr<Port>>& ports, const Routes& routes,
               std::size_t workers)
    : wirings_(workers), progress_(workers) {
  for (std::size_t from = 0; from < workers; ++from) {
    WorkerWiring& wiring = wirings_[from];
    wiring.number = static_cast<std::uint8_t>(from);
    wiring.routes = &routes;
    wiring.progress = &progress_[from];
    wiring.crossings.resize(workers);
    for (std::size_t to = 0; to < workers; ++to) {
      if (to == from) continue;
      wiring.crossings[to] = &crossings_.emplace_back();
      wirings_[to].peers.push_back({wiring.crossings[to], wiring.progress});
    }
    for (const auto& port : ports) wiring.ports.push_back(&port->state);
  }
  for (std::size_t index = 0; index < ports.size(); ++index) {
    wire_receive(*ports[index], static_cast<std::uint16_t>(index));
    wire_transmit(*ports[index], static_cast<std::uint16_t>(index));
  }
}

// Each port starts at a different worker, so that ports with one queue spread over them.
void Fabric::wire_receive(Port& port, std::uint16_t index) {
  using Carries = WorkerWiring::Carries;
  const Port::Queues& queues = port.queues;
  for (std::size_t queue = 0; queue < queues.rx.size(); ++queue) {
    const std::size_t worker = (queue + (queues.steered ? 0 : index)) % wirings_.size();
    wirings_[worker].inputs.push_back(
        {queues.rx[queue].get(), index, queues.oam_rx ? Carries::data : Carries::both});
  }
  if (queues.oam_rx) {
    auto& inputs = wirings_[index % wirings_.size()].inputs;
    inputs.insert(inputs.begin(), {queues.oam_rx.get(), index, Carries::oam});
  }
}

void Fabric::wire_transmit(Port& port, std::uint16_t index) {
  const Port::Queues& queues = port.queues;
  const std::size_t workers = wirings_.size();
  const auto owner = [&](std::size_t queue) { return sender(index, queue, workers); };
  for (std::size_t turn = 0; turn < workers; ++turn) {
    Outlet::Wiring outlet{.pool = port.pool};
    const std::size_t queue = turn % queues.tx.size();
    outlet.data_relayed = queue != turn;
    outlet.oam_relayed = queues.oam_tx ? turn != 0 : outlet.data_relayed;
    outlet.data =
        outlet.data_relayed ? relay_to(owner(queue), index, false) : queues.tx[queue].get();
    if (outlet.oam_relayed) {
      outlet.oam = relay_to(owner(queues.oam_tx ? 0 : queue), index, true);
    } else {
      outlet.oam = queues.oam_tx ? queues.oam_tx.get() : outlet.data;
    }
    wirings_[owner(turn)].outlets.push_back(outlet);
  }
}

TxQueue* Fabric::relay_to(std::size_t worker, std::uint16_t port, bool is_oam) {
  Handoff& ring = relays_.emplace_back();
  wirings_[worker].relays.push_back({&ring, port, is_oam});
  return &ring;
}

}  // namespace pscd::fastpath
