// The fast path moves frames between ports and shards. A Worker is one core's share of it. Only
// its own thread touches its state; other threads hand it jobs and take its events. A pass takes
// no lock, allocates nothing, logs nothing and never blocks.
//
// A pass reads OAM, runs the timers, and then forwards data for a bounded time. So continuity
// checks get a turn every few hundred microseconds, however slow the ports are.
#pragma once

#include "fastpath/worker/burst_limit.hpp"
#include "fastpath/worker/forwarder.hpp"
#include "fastpath/worker/intake.hpp"
#include "fastpath/worker/job.hpp"
#include "fastpath/worker/pacer.hpp"
#include "fastpath/worker/pauses.hpp"
#include "fastpath/worker/port_state.hpp"
#include "fastpath/worker/session_load.hpp"

namespace pscd::fastpath {

// How far a worker has read its ports, for the workers to which it hands frames.
struct alignas(64) Progress {
  std::atomic<Instant> heard_until{};
  std::atomic<Instant> last_seen{};                          // running
  std::atomic<Duration> shortest_interval{Duration::max()};  // of its checks
};

// The queues and rings that one worker serves. All outlive it.
struct WorkerWiring {
  // A loss query counts as data here, since it keeps its place among the data.
  enum class Carries : std::uint8_t { oam, data, both };
  struct Input {
    RxQueue* queue;
    std::uint16_t port;
    Carries carries;
  };
  struct Relay {
    Handoff* ring;
    std::uint16_t port;
    bool is_oam;
  };
  struct Peer {
    HandoffRings* crossing;
    const Progress* progress;
  };

  std::uint8_t number = 0;
  const Routes* routes = nullptr;
  Progress* progress = nullptr;
  std::vector<const PortState*> ports;
  std::vector<Outlet::Wiring> outlets;  // by port
  std::vector<Input> inputs;
  std::vector<Relay> relays;             // from workers that have no transmit queue of their own
  std::vector<Peer> peers;               // from the other workers
  std::vector<HandoffRings*> crossings;  // to them, by number
  TxQueue* host = nullptr;               // as in Forwarder
  std::optional<std::uint64_t> seed;     // of the jitter, for a simulation
};

class Worker final : Outputs {
 public:
  using Step = Job::Step;

  Worker(const WorkerWiring& wiring, PollMode mode, Instant now);

  // For the thread that is about to run it. The time until now was no gap between polls.
  void take_over(Instant now) {
    pacer_.resume(now);
    pauses_.resume(now);
  }
  // One turn of the loop. Returns how long the thread may sleep.
  template <typename ReadClock>
  Duration pass(ReadClock read) {
    return run_pass(
        {&read, [](void* own) -> Instant { return (*static_cast<ReadClock*>(own))(); }});
  }
  // Whether the last pass left work that is due.
  bool behind() const { return load_ >= Pacer::Load::behind; }
  // For a host, which reads the ports itself: takes at most a burst, between two passes.
  void accept(std::uint16_t port, std::span<Frame> frames, Instant now);

  // For the one slow-path thread.
  Job& job() { return job_; }
  bool job_done() const { return job_.done(); }
  std::size_t events_waiting() const { return events_.waiting(); }
  std::size_t take_events(std::span<Event> into) { return events_.pop(into); }
  // For whoever has the worker to itself: a few steps of its job, if any, and no more.
  void serve(Instant now);
  // For any thread.
  std::uint64_t passes() const { return passes_.load(std::memory_order_acquire); }
  std::uint64_t events_dropped() const { return events_dropped_; }
  CoreStatus status() const;

  // For a job's steps.
  std::uint8_t number() const { return forwarder_.worker(); }
  Shard& shard() { return shard_; }
  Forwarder& forwarder() { return forwarder_; }
  const PortCounters& counters(std::size_t port) const { return outlets_[port]->counters; }
  Outlet& outlet(std::size_t port) { return *outlets_[port]; }
  void set_tap(std::size_t port, Tap* tap) { outlets_[port]->tap = tap; }

 private:
  struct PortView {
    const PortState* state;
    std::uint32_t link_changes = 0;
    bool client = false;
    bool loss_waits = false;  // until losses_due_
    bool up() const { return link_changes % 2 == 1; }
  };
  struct Clock {
    void* context;
    Instant (*read)(void* context);
  };
  // A queue whose frames may end in a slow port, and which is therefore served by the clock.
  struct Source {
    enum Kind : std::uint8_t { port_queue, shared_queue, peers_network, peers_client, relay };
    Kind kind;
    RxQueue* queue;
    std::uint16_t port = 0;
    Intake intake{*queue};
    BurstLimit limit{};
    Instant slow_since = never;  // when it last began to have more than its turns could take
  };
  struct OamInput {
    Intake intake;
    std::uint16_t port;
  };
  struct Peer : WorkerWiring::Peer {
    Intake oam{crossing->oam};
    Instant looked_at = never;
  };

  std::uint8_t* frame(std::uint16_t port, std::size_t size, bool with_data) override {
    session_load_.count_frame();
    return outlets_[port]->oam_frame(size, with_data);
  }
  void report(const Event& event) override;

  Duration run_pass(Clock clock);
  Duration read_clock();
  Duration set_time(Instant now);
  void follow_ports(Instant now);
  void follow_link(std::uint16_t port, Instant now);
  void follow_intervals();
  void receive_oam();
  void receive_from(Peer& peer);
  void note_how_far_read();
  void run_timers();
  void take_turns(bool with_checks, Duration budget);
  bool carries_checks(const Source& source) const;
  void take_turn(Source& source);
  void take_relay_turn(Source& source);
  void read_backlog(Source& source);
  std::size_t forward(std::uint16_t port, std::span<Frame> frames);
  int most_bursts() const;
  void note_burst(std::size_t count, std::size_t most = burst_size);

  Outlets outlets_;
  Shard shard_;
  Forwarder forwarder_;
  Pacer pacer_;
  Pauses pauses_;
  SessionLoad session_load_;
  Clock clock_{};
  Instant now_;  // as last read
  Pacer::Load load_ = Pacer::Load::idle;
  std::vector<PortView> ports_;
  std::vector<OamInput> oam_inputs_;
  std::vector<WorkerWiring::Relay> oam_relays_;
  std::vector<Source> sources_;
  std::array<std::size_t, 2> next_source_{};  // of those without checks, and of those with
  std::vector<Peer> peers_;
  Progress& progress_;
  std::vector<Instant> heard_until_;  // by port
  Instant links_expected_;
  Instant losses_due_ = never;
  Duration longest_backlog_ = Duration::max();
  bool hosted_;
  std::atomic<std::uint64_t> events_dropped_ = 0;
  std::atomic<std::uint64_t> passes_ = 0;

  Job job_;
  Spsc<Event> events_;
};

}  // namespace pscd::fastpath
