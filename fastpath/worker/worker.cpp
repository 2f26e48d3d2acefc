#include "fastpath/worker/worker.hpp"

#include <random>

namespace pscd::fastpath {

namespace {

// A mass failure makes four events for each domain, and the slow path may be busy throughout. The
// ring is too small for the largest node. That is safe, because the slow path reads state by jobs.
std::size_t event_capacity(const Room& room) {
  return std::clamp<std::size_t>(8 * room.lsps, 1024, 65'536);
}

std::unique_ptr<Spsc<Event>> event_ring(const Room& room) {
  auto ring = std::make_unique<Spsc<Event>>(event_capacity(room));
  ring->touch();  // fault the pages in now, so that a mass failure does not pay for it
  return ring;
}

// The daemon reserves addresses for the largest node, and uses memory only for the rows that it
// has. A host may have locked its memory, so that every address costs.
Room first_room(const WorkerWiring& wiring) { return wiring.host == nullptr ? most_room : Room{}; }

ShardConfig empty_shard(const WorkerWiring& wiring, Instant now) {
  ShardConfig config;
  config.epoch = std::chrono::system_clock::now().time_since_epoch() - now.time_since_epoch();
  config.seed = wiring.seed ? *wiring.seed : std::random_device{}();
  config.room = first_room(wiring);
  return config;
}

}  // namespace

Worker::Worker(const WorkerWiring& wiring, PollMode mode, Instant now)
    : shard_(empty_shard(wiring, now), *this, now),
      merges_(wiring.host == nullptr ? most_service_slots : 0, wiring.hold_buffers, *this),
      forwarder_(wiring.number, *wiring.tables, shard_, merges_, wiring.handoffs, wiring.host),
      clock_(shard_, merges_, now),
      pacer_(mode, now),
      watcher_(shard_, forwarder_.ports(), now),
      scheduler_(wiring, forwarder_, watcher_, clock_, load_, session_load_),
      sections_(*wiring.sections),
      events_(event_ring(first_room(wiring))) {
  for (const PortShare& share : wiring.ports) attach(share);
  for (PortId id = 0; id < most_ports; ++id) {
    if (port(id).pool() == nullptr) watcher_.remove(id, now);
  }
}

Job::Step Worker::prepare_room(const Room& room) {
  struct Larger {
    Growth tables;
    std::unique_ptr<Spsc<Event>> events;
  };
  const auto larger = std::make_shared<Larger>();
  shard_.reserve(larger->tables, room);
  if (event_capacity(room) > events_->capacity()) larger->events = event_ring(room);
  return [larger](Worker& worker, std::size_t, Instant) {
    larger->tables.move_all();
    if (!larger->events) return;
    for (Event event; worker.events_->pop({&event, 1}) == 1;) larger->events->push({&event, 1});
    worker.events_.swap(larger->events);
  };
}

void Worker::attach(const PortShare& share) {
  forwarder_.ports().connect(share.id, share.tx, share.state, number());
  watcher_.add(share.id, *share.state);
  scheduler_.add(share);
}

void Worker::detach(PortId id, Instant now) {
  scheduler_.remove(id);
  watcher_.remove(id, now);
  forwarder_.ports().disconnect(id);
}

CoreStatus Worker::status() const {
  CoreStatus status = pacer_.status();
  status.session_load = session_load_.share();
  status.overloaded = session_load_.overloaded();
  status.events_dropped = events_dropped_;
  return status;
}

void Worker::report(const Event& event) {
  if (std::holds_alternative<StateChanged>(event.what)) load_.switching = true;
  session_load_.count_event();
  event_mark_ = true;
  events_->prefetch(8);
  if (events_->push({&event, 1}) == 0) ++events_dropped_;
}

Duration Worker::run_pass() {
  passes_.store(passes_.load(std::memory_order_relaxed) + 1, std::memory_order_release);
  end_grace_periods();
  load_ = {};
  clock_.read();
  pacer_.begin(clock_.now());
  const bool has_job = !job_done();
  serve(clock_.now());
  if (has_job) clock_.read();  // so that the job's time is not counted as session load

  scheduler_.share_check_interval(shard_.shortest_interval());
  scheduler_.receive_oam();
  run_timers(scheduler_.publish_progress());
  share_sections(clock_.now());
  scheduler_.receive_data();
  scheduler_.drain_ports();
  if (forwarder_.release_early_frames(clock_.now())) load_.behind = true;
  if (merges_.next_deadline() <= clock_.now()) {
    if (forwarder_.release_merged_frames(clock_.now())) load_.behind = true;
    load_.worked = true;
    clock_.read();
  }

  session_load_.update(shard_.heartbeat_demand(), clock_.now());
  return pacer_.end(clock_.now(), load_);
}

void Worker::end_grace_periods() {
  const std::uint64_t begun = grace_begun_;
  if (begun == grace_ended_.load(std::memory_order_relaxed)) [[likely]]
    return;
  grace_ended_ = begun;
  wakeup_.notify();
}

void Worker::put_section(PortId id, const oam::SectionConfig& config, Instant now) {
  shard_.put_section(id, config, now);
  share_sections(now);
}

void Worker::share_sections(Instant now) {
  number() == section_worker ? sections_.lead(shard_, sections_seen_)
                             : sections_.follow(shard_, sections_seen_, now);
}

void Worker::serve(Instant now) {
  // The job is looked for first, so that it finds every change to the ports that came before it.
  const bool has_job = !job_done();
  watcher_.update(now);
  share_sections(now);
  if (!has_job) return;
  if (shard_.in_mass_switch(now) && !job_switches_) {
    load_.behind = true;
    return;
  }
  if (job_.run(*this, now)) {
    job_switches_ |= shard_.last_switch() == now;
    load_.behind = true;
  } else {
    job_switches_ = false;
    wakeup_.notify();
  }
}

void Worker::run_timers(std::span<const Instant> received_until) {
  const Instant now = clock_.now();
  const bool due = shard_.next_deadline() <= now;
  if (due) {
    watcher_.report_overflows();
    shard_.poll(now, received_until, session_load_.share_of_a_pass());
    load_.worked = true;
    if (shard_.behind(now)) load_.behind = true;
  }
  forwarder_.ports().flush(now);
  if (due || scheduler_.relays_oam()) session_load_.count_work(clock_.read());
}

void Worker::accept(PortId id, std::span<Frame> frames, Instant now) {
  if (!watcher_.up(id)) {
    port(id).counters.drop(Drop::link_down, frames.size());
    return free_frames(frames);
  }
  clock_.set(now);
  scheduler_.forward(id, frames, false);
}

}  // namespace pscd::fastpath
