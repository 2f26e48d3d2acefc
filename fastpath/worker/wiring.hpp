// The queues and rings that one worker serves. setup/ makes them. Those of a port last until the
// worker has detached it, and the others outlive the worker.
#pragma once

#include <atomic>
#include <optional>
#include <vector>

#include "engine/section_board.hpp"
#include "fastpath/worker/io/handoff_ring.hpp"
#include "fastpath/worker/io/port_state.hpp"
#include "fastpath/worker/io/worker_port.hpp"
#include "fastpath/worker/tables/lookup_tables.hpp"

namespace pscd::fastpath {

// One worker's share of one port.
struct PortShare {
  // Loss measurement counts as data here, since it stays in order with the data.
  enum class Carries : std::uint8_t { oam, data, both };
  struct Input {
    RxQueue* queue;
    Carries carries;
  };

  PortId id = 0;
  const PortState* state = nullptr;
  std::vector<Input> rx{};
  WorkerPort::TxQueues tx{};
  // Rings from workers that have no transmit queue on this port. This worker sends for them.
  std::vector<HandoffRing*> data_relays{};
  std::vector<HandoffRing*> oam_relays{};
};

// What a worker publishes for its peers, the workers to which it hands frames.
struct alignas(64) WorkerProgress {
  std::atomic<Instant> received_until{};  // it has read all its network ports up to this time
  std::atomic<Instant> last_seen{};       // when it last ran
  std::atomic<Duration> shortest_interval{Duration::max()};  // of its continuity checks
};

struct WorkerWiring {
  struct Peer {
    HandoffRings* rings;  // from that worker to this one
    const WorkerProgress* progress;
  };

  std::uint8_t number = 0;
  const LookupTables* tables = nullptr;
  WorkerProgress* progress = nullptr;
  SectionBoard* sections = nullptr;
  std::vector<PortShare> ports;
  std::vector<Peer> peers;
  std::vector<HandoffRings*> handoffs;  // from this worker to the others, by their number
  TxQueue* host = nullptr;              // see Forwarder
  std::uint32_t hold_buffers = merge::default_hold_buffers;
  std::optional<std::uint64_t> seed;  // of the timers' jitter, so that a simulation can be replayed
};

}  // namespace pscd::fastpath
