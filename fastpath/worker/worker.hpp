// worker/ is all that runs for each packet or each pass of the poll loop. A Worker is one core's
// share of the fast path. Only its own thread touches its state; other threads hand it jobs and
// take its events. A pass takes no lock, allocates nothing, logs nothing and never blocks.
//
// A pass reads the state of the ports, runs a few steps of a job, receives OAM, runs the timers,
// forwards data for a bounded time, and then sends the frames that have been waiting for a
// port's line, and the held frames that have fallen due.
#pragma once

#include <atomic>

#include "base/spsc.hpp"
#include "fastpath/worker/forwarder.hpp"
#include "fastpath/worker/job.hpp"
#include "fastpath/worker/pacer.hpp"
#include "fastpath/worker/port_watcher.hpp"
#include "fastpath/worker/rx_scheduler.hpp"
#include "fastpath/worker/session_load.hpp"
#include "fastpath/worker/wakeup.hpp"
#include "fastpath/worker/wiring.hpp"
#include "fastpath/worker/worker_clock.hpp"

namespace pscd::fastpath {

class Worker final : Outputs {
 public:
  Worker(const WorkerWiring& wiring, PollMode mode, Instant now);

  // For the thread that is about to run the worker. The time until now does not count as a pause.
  void take_over(Instant now) {
    pacer_.resume(now);
    clock_.resume(now);
  }
  // One turn of the poll loop. Returns how long the thread may sleep.
  template <typename ReadClock>
  Duration pass(ReadClock read) {
    clock_.use({&read, [](void* own) -> Instant { return (*static_cast<ReadClock*>(own))(); }});
    return run_pass();
  }
  // Whether the last pass left work that is due.
  bool behind() const { return load_.behind || load_.switching; }
  // For a host, which reads the ports itself. Takes at most one burst, between two passes.
  void accept(PortId id, std::span<Frame> frames, Instant now);
  // Reads the state of the ports and runs a few steps of the job, if any, without a whole pass.
  void serve(Instant now);
  // Whether there has been an event since the last call.
  bool take_event_mark() { return std::exchange(event_mark_, false); }

  // For the slow path's thread.
  Job& job() { return job_; }
  std::size_t events_waiting() const { return events_->waiting(); }
  std::size_t take_events(std::span<Event> into) { return events_->pop(into); }
  // Gets more room for a host's worker, and returns the step that moves into it. The slow path must
  // take no event until that has run.
  Job::Step prepare_room(const Room& room);

  // For any thread.
  bool job_done() const { return job_.done(); }
  std::uint64_t passes() const { return passes_.load(std::memory_order_acquire); }
  std::uint64_t events_dropped() const { return events_dropped_; }
  CoreStatus status() const;
  const SectionBoard& sections() const { return sections_; }
  // A grace period, as in RCU, ends when the worker is next between two passes. From then on it
  // sees all that was written before the period began, such as a link that has gone down.
  std::uint64_t begin_grace_period() { return ++grace_begun_; }
  bool grace_period_ended(std::uint64_t period) const { return grace_ended_ >= period; }
  // Is notified when a job is done, and when a grace period ends.
  Wakeup& wakeup() { return wakeup_; }

  // For a job's steps.
  std::uint8_t number() const { return forwarder_.worker(); }
  // A port's LSPs have no carrier unless it is attached, or has just been expected. Once detach()
  // returns, the worker does not touch the port's queues or its state again.
  void expect(PortId id, Instant now) { watcher_.expect(id, now); }
  void attach(const PortShare& share);
  void detach(PortId id, Instant now);
  // Only the section_worker is given these.
  void put_section(PortId id, const oam::SectionConfig& config, Instant now);
  Shard& shard() { return shard_; }
  Forwarder& forwarder() { return forwarder_; }
  WorkerPort& port(std::size_t id) { return forwarder_.ports()[id]; }

 private:
  std::uint8_t* frame(PortId id, std::size_t size, bool with_data) override {
    session_load_.count_frame();
    return port(id).oam_frame(size, with_data);
  }
  std::uint8_t* urgent_frame(PortId id, std::size_t size) override {
    return port(id).urgent_frame(size);
  }
  void report(const Event& event) override;

  Duration run_pass();
  void end_grace_periods();
  void share_sections(Instant now);
  void run_timers(std::span<const Instant> received_until);

  Shard shard_;
  merge::MergeTable merges_;
  Forwarder forwarder_;
  WorkerClock clock_;
  Pacer pacer_;
  PassLoad load_;
  SessionLoad session_load_;
  PortWatcher watcher_;
  RxScheduler scheduler_;
  SectionBoard& sections_;
  std::uint32_t sections_seen_ = 0;  // as last posted or read
  bool event_mark_ = false;
  bool job_switches_ = false;  // it has moved a selector, so it waits for no mass switch

  std::atomic<std::uint64_t> events_dropped_ = 0;
  std::atomic<std::uint64_t> passes_ = 0;
  std::atomic<std::uint64_t> grace_begun_ = 0;
  std::atomic<std::uint64_t> grace_ended_ = 0;
  Wakeup wakeup_;
  Job job_;
  std::unique_ptr<Spsc<Event>> events_;
};

}  // namespace pscd::fastpath
