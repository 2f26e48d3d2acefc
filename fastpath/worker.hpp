// The fast path moves frames between ports and shards. A Worker is one core's share of it. Only
// its own thread touches its state; other threads hand it jobs and take its events. A pass takes
// no lock, allocates nothing, logs nothing and never blocks.
#pragma once

#include "fastpath/forwarder.hpp"
#include "fastpath/intake.hpp"
#include "fastpath/job.hpp"
#include "fastpath/pacer.hpp"
#include "fastpath/port_state.hpp"

namespace pscd::fastpath {

// How far a worker has read its ports, for the workers to which it hands frames.
struct alignas(64) Progress {
  std::atomic<Instant> heard_until{};
  std::atomic<Duration> paused{};  // in all
  std::atomic<Instant> resumed{};
};

// The queues and rings that one worker serves. All outlive it.
struct WorkerWiring {
  struct Input {
    RxQueue* queue;
    std::uint16_t port;
    bool has_continuity;  // continuity checks arrive here, not on a queue of their own
  };
  struct Relay {
    Handoff* ring;
    std::uint16_t port;
    bool is_oam;
  };
  struct Peer {
    Crossing* crossing;
    const Progress* progress;
  };

  std::uint8_t number = 0;
  const Routes* routes = nullptr;
  Progress* progress = nullptr;
  std::vector<const PortState*> ports;
  std::vector<Outlet::Wiring> outlets;  // by port
  std::vector<Input> inputs;            // OAM queues first
  std::vector<Relay> relays;            // from workers that have no transmit queue of their own
  std::vector<Peer> peers;              // from the other workers
  std::vector<Crossing*> crossings;     // to them, by number
  TxQueue* host = nullptr;              // as in Forwarder
};

class Worker final : Outputs {
 public:
  using Step = Job::Step;

  Worker(const WorkerWiring& wiring, PollMode mode, Instant now);

  // For the thread that is about to run it. The time until now was no gap between polls.
  void take_over(Instant now) { pacer_.resume(now); }
  // One turn of the loop. Returns how long the thread may sleep.
  template <typename Clock>
  Duration pass(Clock now) {
    Instant time = now();
    begin(time);
    receive(time);
    time = now();
    run_timers(time);
    return pacer_.end(now(), load_);
  }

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

  // For a job's steps.
  std::uint8_t number() const { return forwarder_.worker(); }
  Shard& shard() { return shard_; }
  Forwarder& forwarder() { return forwarder_; }
  const PortCounters& counters(std::size_t port) const { return outlets_[port]->counters; }
  Outlet& outlet(std::size_t port) { return *outlets_[port]; }
  void set_tap(std::size_t port, Tap* tap) { outlets_[port]->tap = tap; }
  CoreStatus status() const;

 private:
  struct PortView {
    const PortState* state;
    std::uint32_t link_changes = 0;
    bool client = false;
    bool up() const { return link_changes % 2 == 1; }
  };
  struct Input : WorkerWiring::Input {
    Intake intake{*queue};
  };
  struct Peer : WorkerWiring::Peer {
    Intake oam{crossing->oam};
    Duration paused{};
  };

  std::uint8_t* frame(std::uint16_t port, std::size_t size, bool with_data) override {
    return outlets_[port]->oam_frame(size, with_data);
  }
  void report(const Event& event) override;

  void begin(Instant now);
  void discount(Duration pause, Instant ended);
  void follow_ports(Instant now);
  void receive(Instant now);
  void receive_from(Input& input, Instant now);
  void receive_from(Peer& peer, Instant now);
  void note_burst(std::size_t count);
  void run_timers(Instant now);

  Outlets outlets_;
  Shard shard_;
  Forwarder forwarder_;
  Pacer pacer_;
  Pacer::Load load_ = Pacer::Load::idle;
  std::vector<PortView> ports_;
  std::vector<Input> inputs_;
  std::vector<WorkerWiring::Relay> relays_;
  std::vector<Peer> peers_;
  Progress& progress_;
  std::vector<Instant> heard_until_;  // by port
  Instant links_expected_;
  Instant pause_began_;  // the last that was discounted
  Instant pause_ended_;
  std::atomic<std::uint64_t> events_dropped_ = 0;
  std::atomic<std::uint64_t> passes_ = 0;

  Job job_;
  Spsc<Event> events_;
};

}  // namespace pscd::fastpath
