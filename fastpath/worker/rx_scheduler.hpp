// Decides which of a worker's queues and rings is read next, and for how long. OAM is read first.
// Data is bounded in time, so that timers get a turn every few hundred microseconds however slow a
// port is.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "fastpath/worker/forwarder.hpp"
#include "fastpath/worker/io/burst_limit.hpp"
#include "fastpath/worker/io/rx_progress.hpp"
#include "fastpath/worker/pacer.hpp"
#include "fastpath/worker/port_watcher.hpp"
#include "fastpath/worker/session_load.hpp"
#include "fastpath/worker/wiring.hpp"
#include "fastpath/worker/worker_clock.hpp"

namespace pscd::fastpath {

class RxScheduler {
 public:
  RxScheduler(const WorkerWiring& wiring, Forwarder& forwarder, const PortWatcher& watcher,
              WorkerClock& clock, PassLoad& load, SessionLoad& session_load);

  // Neither allocates.
  void add(const PortShare& port);
  void remove(PortId id);

  // A pass calls these in this order, and runs its timers before receive_data().
  void share_check_interval(Duration own_shortest);
  void receive_oam();
  // Returns, by port, the time before which every frame for this worker has been received.
  std::span<const Instant> publish_progress();
  void receive_data();
  void drain_ports();

  // Counts, captures and forwards a burst from one of a port's queues.
  OamCount forward(PortId id, std::span<Frame> frames, bool from_oam_queue);
  bool relays_oam() const { return !oam_relays_.empty(); }

 private:
  // A queue or ring that has data. Its frames may leave on a slow port, so its turns are timed.
  struct Source {
    enum Kind : std::uint8_t {
      data_queue,    // of a port that claims to keep OAM apart
      shared_queue,  // of a port that does not
      peer_network,  // HandoffRings::from_network
      peer_client,   // HandoffRings::from_client
      relay,         // frames that are ready to send on `port`
    };
    Kind kind;
    RxQueue* queue;
    PortId port = 0;
    RxProgress progress{*queue};
    BurstLimit limit{};
    Instant slow_since = never;  // since when it has had more frames than its turns have time for
    Instant checks_until = Instant::min();  // a data queue counts as shared until then
    bool flooded = false;                   // its last turn left frames waiting
    std::uint16_t sits_out = 0;  // turns, for which the port's other flooded queues stand in

    bool is_port_queue() const { return kind == data_queue || kind == shared_queue; }
  };
  struct OamQueue {
    RxProgress progress;
    PortId port;
  };
  struct OamRelay {
    HandoffRing* ring;
    PortId port;
  };
  struct Peer : WorkerWiring::Peer {
    RxProgress oam{rings->oam};
    Instant looked_at = never;
  };

  void receive_from(OamQueue& queue);
  void receive_from(Peer& peer);
  void take_turns(bool with_checks, Duration budget);
  bool carries_checks(const Source& source) const;
  bool take_turn(Source& source);
  void take_fair_turn(Source& source);
  std::size_t receive_checks(RxProgress& progress, PortId port, std::span<Frame> into);
  std::size_t forward(Source& source, std::span<Frame> frames);
  void take_relay_turn(Source& source);
  void read_backlog(Source& source);
  Duration flush();
  int most_bursts() const;
  void note_burst(std::size_t count, std::size_t most = burst_size);

  Forwarder& forwarder_;
  const PortWatcher& watcher_;
  WorkerClock& clock_;
  PassLoad& load_;
  SessionLoad& session_load_;
  WorkerProgress& progress_;
  bool hosted_;
  std::vector<OamQueue> oam_queues_;
  std::vector<OamRelay> oam_relays_;
  std::vector<Peer> peers_;
  std::vector<Source> sources_;  // the ports' queues, then the peers' rings, then the relays
  std::size_t next_with_checks_ = 0;
  std::size_t next_without_checks_ = 0;
  std::array<Instant, most_ports> received_until_{};
  std::array<std::uint16_t, most_ports> flooded_queues_{};
  Duration longest_backlog_ = Duration::max();
};

}  // namespace pscd::fastpath
