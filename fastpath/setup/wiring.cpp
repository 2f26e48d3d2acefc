#include "fastpath/setup/wiring.hpp"

#include "base/invariant.hpp"

namespace pscd::fastpath {

PortWiring::PortWiring(PortId id, Port& port, std::size_t workers)
    : shares_(workers, PortShare{id, &port.state}) {
  invariant(!port.queues.tx.empty(), "every port has a transmit queue");
  share_rx(id, port.queues);
  share_tx(id, port);
}

void PortWiring::share_rx(PortId id, const Port::Queues& queues) {
  using enum PortShare::Carries;
  if (queues.oam_rx) shares_[owner(id, 0, shares_.size())].rx.push_back({queues.oam_rx.get(), oam});
  for (std::size_t queue = 0; queue < queues.rx.size(); ++queue) {
    const std::size_t worker = queues.steered ? queue : owner(id, queue, shares_.size());
    shares_[worker].rx.push_back({queues.rx[queue].get(), queues.oam_rx ? data : both});
  }
}

// The workers take the data queues in turn, and those left over relay to one that has a queue. An
// OAM queue goes with the first data queue.
void PortWiring::share_tx(PortId id, Port& port) {
  Port::Queues& queues = port.queues;
  const auto add_relay = [&](std::vector<HandoffRing*>& relays) -> TxQueue* {
    return relays.emplace_back(&queues.relays.emplace_back());
  };
  const auto share_of = [&](std::size_t turn) -> PortShare& {
    return shares_[owner(id, turn, shares_.size())];
  };
  for (std::size_t turn = 0; turn < shares_.size(); ++turn) {
    WorkerPort::TxQueues& tx = share_of(turn).tx;
    const std::size_t queue = turn % queues.tx.size();
    tx.pool = port.pool;
    tx.oam_mac = port.oam_mac;
    tx.data_relayed = queue != turn;
    tx.oam_relayed = queues.oam_tx ? turn != 0 : tx.data_relayed;
    tx.data = tx.data_relayed ? add_relay(share_of(queue).data_relays) : queues.tx[queue].get();
    if (tx.oam_relayed) {
      tx.oam = add_relay(share_of(queues.oam_tx ? 0 : queue).oam_relays);
    } else {
      tx.oam = queues.oam_tx ? queues.oam_tx.get() : tx.data;
    }
  }
}

Wiring::Wiring(const Ports& ports, const LookupTables& tables, std::size_t workers,
               std::uint32_t hold_buffers)
    : workers_(workers), progress_(workers) {
  for (std::size_t from = 0; from < workers; ++from) {
    WorkerWiring& worker = workers_[from];
    worker.number = static_cast<std::uint8_t>(from);
    worker.tables = &tables;
    worker.sections = sections_.get();
    worker.hold_buffers = hold_buffers;
    worker.progress = &progress_[from];
    worker.handoffs.resize(workers);
    for (std::size_t to = 0; to < workers; ++to) {
      if (to == from) continue;
      worker.handoffs[to] = &handoffs_.emplace_back();
      workers_[to].peers.push_back({worker.handoffs[to], worker.progress});
    }
  }
  for (std::size_t id = 0; id < ports.size(); ++id) {
    if (!ports[id]) continue;
    const PortWiring wired(static_cast<PortId>(id), *ports[id], workers);
    for (WorkerWiring& worker : workers_) worker.ports.push_back(wired.share(worker.number));
  }
}

}  // namespace pscd::fastpath
