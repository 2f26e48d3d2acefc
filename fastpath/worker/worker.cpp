#include "fastpath/worker/worker.hpp"

#include <random>

namespace pscd::fastpath {
namespace {

// A mass failure makes four events a domain, and the slow path may be busy throughout. The ring
// is not sized for the largest: state is read from snapshots, so a lost event loses no truth.
constexpr std::size_t event_capacity = 65'536;

// A pass may always send 256 heartbeats, so it must be able to receive as many from one queue. In a
// mass switch it sends more than that, and the far end must not be kept waiting for room.
constexpr int bursts_per_pass = 4;
constexpr int bursts_while_switching = 8;

// No queue's turn begins once a pass has spent this long on data.
constexpr Duration data_budget = 200us;

// A process that stops closes its memif sockets one after the other. Their losses are reported
// together, or the traffic would move to the path that is closed last.
constexpr Duration time_to_close = 20ms;

Outlets make_outlets(const WorkerWiring& wiring) {
  Outlets outlets;
  for (const auto& outlet : wiring.outlets) outlets.push_back(std::make_unique<Outlet>(outlet));
  return outlets;
}

ShardConfig empty_shard(std::optional<std::uint64_t> seed, Instant now) {
  ShardConfig config;
  config.epoch = std::chrono::system_clock::now().time_since_epoch() - now.time_since_epoch();
  config.seed = seed ? *seed : std::random_device{}();
  config.capacity = 2 * most_lsps;  // an update may replace them all, and cannot reuse their slots
  return config;
}

}  // namespace

Worker::Worker(const WorkerWiring& wiring, PollMode mode, Instant now)
    : outlets_(make_outlets(wiring)),
      shard_(empty_shard(wiring.seed, now), *this, now),
      forwarder_(wiring.number, *wiring.routes, shard_, outlets_, wiring.crossings, wiring.host),
      pacer_(mode, now),
      pauses_(now),
      now_(now),
      progress_(*wiring.progress),
      heard_until_(wiring.ports.size()),
      links_expected_(now + oam::startup_detection_time),
      hosted_(wiring.host != nullptr),
      events_(event_capacity) {
  events_.touch();  // or a mass failure would be the first to
  for (const PortState* state : wiring.ports) ports_.push_back({state});
  for (const auto& [queue, port, carries] : wiring.inputs) {
    using enum WorkerWiring::Carries;
    if (carries == oam) {
      oam_inputs_.push_back({Intake(*queue), port});
    } else {
      sources_.push_back(
          {carries == both ? Source::shared_queue : Source::port_queue, queue, port});
    }
  }
  for (const auto& peer : wiring.peers) {
    peers_.push_back({peer});
    sources_.push_back({Source::peers_network, &peer.crossing->from_network});
    sources_.push_back({Source::peers_client, &peer.crossing->from_client});
  }
  for (const auto& relay : wiring.relays) {
    if (relay.is_oam) {
      oam_relays_.push_back(relay);
    } else {
      sources_.push_back({Source::relay, relay.ring, relay.port});
    }
  }
}

CoreStatus Worker::status() const {
  CoreStatus status = pacer_.status();
  status.session_load = session_load_.share();
  status.overloaded = session_load_.overloaded();
  status.events_dropped = events_dropped_;
  return status;
}

void Worker::report(const Event& event) {
  if (std::holds_alternative<StateChanged>(event.what)) load_ = Pacer::Load::switching;
  session_load_.count_event();
  if (events_.push({&event, 1}) == 0) ++events_dropped_;
}

Duration Worker::run_pass(Clock clock) {
  passes_.store(passes_.load(std::memory_order_relaxed) + 1, std::memory_order_release);
  clock_ = clock;
  load_ = Pacer::Load::idle;
  read_clock();
  pacer_.begin(now_);
  const bool has_job = !job_done();
  serve(now_);
  if (has_job) read_clock();  // its time is not the sessions'
  follow_intervals();

  receive_oam();
  take_turns(true, data_budget);
  note_how_far_read();
  run_timers();
  // While selectors are waiting to move, data gets one turn.
  take_turns(false, load_ == Pacer::Load::switching ? 1ns : data_budget);

  session_load_.update(shard_.heartbeat_demand(), now_);
  return pacer_.end(now_, load_);
}

// Both return the time since the last reading.
Duration Worker::read_clock() { return set_time(clock_.read(clock_.context)); }

inline Duration Worker::set_time(Instant now) {
  const Duration elapsed = now - std::exchange(now_, now);
  const Duration pause = pauses_.observe(now);
  if (pause == 0ns) [[likely]]
    return elapsed;
  shard_.discount_pause(pauses_.count_once(pause, now), now);
  return elapsed;
}

void Worker::serve(Instant now) {
  // Taken first, so that a job finds every change to the ports that was made before it.
  const bool has_job = !job_done();
  follow_ports(now);
  if (has_job && job_.run(*this, now)) load_ = std::max(load_, Pacer::Load::behind);
}

void Worker::follow_ports(Instant now) {
  // A link that has never been up gets the time that a continuity check would give it.
  const bool overdue = now >= links_expected_;
  if (overdue) links_expected_ = never;
  const bool losses_due = now >= losses_due_;
  if (losses_due) losses_due_ = never;
  for (std::size_t index = 0; index < ports_.size(); ++index) {
    PortView& port = ports_[index];
    const auto number = static_cast<std::uint16_t>(index);
    if (port.link_changes != port.state->link_changes) follow_link(number, now);
    if ((losses_due && port.loss_waits) || (overdue && !port.up())) {
      port.loss_waits = false;
      shard_.set_carrier(number, false, now);
    }
    port.client = port.state->client;
    Outlet& outlet = *outlets_[index];
    outlet.set_longest_frame(port.state->mtu + (port.client ? client_framing : network_framing));
    const Drop unless_down = port.state->muted ? Drop::muted : Drop::none;
    outlet.close(port.up() && port.state->up() ? unless_down : Drop::link_down);
  }
}

void Worker::follow_link(std::uint16_t port, Instant now) {
  PortView& view = ports_[port];
  ++view.link_changes;
  view.loss_waits = !view.up() && view.state->ends_with_peer;
  if (view.loss_waits) {
    losses_due_ = std::min(losses_due_, now + time_to_close);
  } else {
    shard_.set_carrier(port, view.up(), now);
  }
}

// A worker may read a port for sessions that are all another's.
void Worker::follow_intervals() {
  Duration shortest = shard_.shortest_interval();
  if (progress_.shortest_interval.load(std::memory_order_relaxed) != shortest)
    progress_.shortest_interval.store(shortest, std::memory_order_relaxed);
  for (const Peer& peer : peers_)
    shortest = std::min(shortest, peer.progress->shortest_interval.load(std::memory_order_relaxed));
  pauses_.set_check_interval(shortest);
  longest_backlog_ = shortest / 2;
}

void Worker::receive_oam() {
  std::array<Frame, burst_size> burst;
  for (auto& [intake, port] : oam_inputs_) {
    if (!ports_[port].state->up()) continue;
    std::size_t count = burst_size;
    for (int turn = 0; turn < most_bursts() && count == burst_size; ++turn) {
      count = intake.receive(burst, now_);
      if (count == 0) break;
      forward(port, {burst.data(), count});
      forwarder_.flush(now_);
      session_load_.count_work(read_clock());
      load_ = std::max(load_, Pacer::Load::caught_up);
    }
    note_burst(count);
  }
  for (Peer& peer : peers_) receive_from(peer);
  for (const auto& [ring, port, is_oam] : oam_relays_) note_burst(outlets_[port]->relay_oam(*ring));
}

void Worker::receive_from(Peer& peer) {
  // A pause of the worker that reads a port for us is as much our own. It is discounted as it goes
  // on, because the detection clock may stand still but must never go back.
  const Instant complete_until = peer.progress->heard_until.load(std::memory_order_acquire);
  const Instant last_seen = peer.progress->last_seen.load(std::memory_order_relaxed);
  const Instant since = std::min(std::exchange(peer.looked_at, now_), now_);
  if (complete_until != never && pauses_.is_paused(last_seen, now_))
    shard_.discount_pause(pauses_.count_once(now_ - since, now_), now_);

  std::array<Frame, burst_size> burst;
  std::size_t count = burst_size;
  for (int turn = 0; turn < most_bursts() && count == burst_size; ++turn) {
    count = peer.oam.receive(burst, std::min(complete_until, now_));
    if (count == 0) break;
    forwarder_.from_network({burst.data(), count}, now_);
    forwarder_.flush(now_);
    session_load_.count_work(read_clock());
  }
  note_burst(count);
}

// A host hands over what it has read before each pass.
void Worker::note_how_far_read() {
  std::ranges::fill(heard_until_, hosted_ ? now_ : never);
  const auto note = [&](std::uint16_t port, const Intake& intake) {
    if (ports_[port].client || !ports_[port].state->up()) return;
    heard_until_[port] = std::min(heard_until_[port], intake.heard_until());
  };
  for (const OamInput& input : oam_inputs_) note(input.port, input.intake);
  for (const Source& source : sources_) {
    if (source.kind == Source::shared_queue) note(source.port, source.intake);
  }
  if (peers_.empty()) return;

  Instant everywhere = never;
  for (const Instant heard : heard_until_) everywhere = std::min(everywhere, heard);
  progress_.last_seen.store(now_, std::memory_order_relaxed);
  progress_.heard_until.store(everywhere, std::memory_order_release);
  Instant handed_over = never;
  for (const Peer& peer : peers_) handed_over = std::min(handed_over, peer.oam.heard_until());
  for (Instant& heard : heard_until_) heard = std::min(heard, handed_over);
}

void Worker::run_timers() {
  const bool due = shard_.next_deadline() <= now_;
  if (due) {
    shard_.poll(now_, heard_until_, session_load_.share_of_a_pass());
    load_ = std::max(load_, shard_.behind(now_) ? Pacer::Load::behind : Pacer::Load::caught_up);
  }
  forwarder_.flush(now_);
  if (due || !oam_relays_.empty()) session_load_.count_work(read_clock());
}

bool Worker::carries_checks(const Source& source) const {
  return source.kind == Source::shared_queue && !ports_[source.port].client;
}

// Gives the sources of one kind a turn each while the budget lasts. The next pass goes on from
// there.
void Worker::take_turns(bool with_checks, Duration budget) {
  const Instant ends = now_ + budget;
  std::size_t& next = next_source_[with_checks ? 1 : 0];
  for (std::size_t left = sources_.size(); left > 0; --left) {
    if (now_ >= ends) return note_burst(burst_size);
    Source& source = sources_[next];
    if (++next == sources_.size()) next = 0;
    if (carries_checks(source) != with_checks) continue;
    source.kind == Source::relay ? take_relay_turn(source) : take_turn(source);
  }
}

void Worker::take_turn(Source& source) {
  const bool from_port = source.kind <= Source::shared_queue;
  if (from_port && !ports_[source.port].state->up()) return;
  const bool with_checks = carries_checks(source);
  const Instant began = now_;
  std::array<Frame, burst_size> burst;
  for (int turn = 1;; ++turn) {
    const std::span room(burst.data(), source.limit.frames());
    const std::span frames =
        room.first(with_checks ? source.intake.receive(room, now_) : source.queue->receive(room));
    if (!frames.empty()) {
      std::size_t oam = 0;
      if (from_port) {
        oam = forward(source.port, frames);
      } else if (source.kind == Source::peers_client) {
        forwarder_.from_client(frames);
      } else {
        forwarder_.from_network(frames, now_);
      }
      forwarder_.flush(now_);
      const Duration worked = read_clock();
      source.limit.record(frames.size(), worked);
      load_ = std::max(load_, Pacer::Load::caught_up);
      if (oam == frames.size()) session_load_.count_work(worked);
    }
    const bool full = frames.size() == room.size();
    // Another burst as long as the average so far would not fit.
    const bool slow = full && (now_ - began) * (turn + 1) > BurstLimit::longest_burst * turn;
    if (full && !slow && turn < most_bursts()) continue;
    if (full) note_burst(burst_size);
    source.slow_since = slow ? std::min(source.slow_since, began) : never;
    if (slow && with_checks && now_ - source.slow_since > longest_backlog_) read_backlog(source);
    return;
  }
}

// Relayed data gets as much in a turn as a port's queue can bring in one, so that neither starves
// the other of a full transmit queue.
void Worker::take_relay_turn(Source& source) {
  const std::size_t limit = source.limit.frames();
  const std::size_t most = limit == burst_size ? bursts_per_pass * burst_size : limit;
  const std::size_t count = outlets_[source.port]->relay_data(*source.queue, most, now_);
  if (count == 0) return;
  source.limit.record(count, read_clock());
  note_burst(count, limit);
}

// The checks in this queue wait behind data that a slow port cannot take as fast as it comes. That
// data is dropped, as the full queue would soon drop it, so that the checks are read in time.
void Worker::read_backlog(Source& source) {
  std::array<Frame, burst_size> burst;
  std::size_t count = burst_size;
  for (std::size_t read = 0; count == burst_size && read <= source.intake.depth(); read += count) {
    count = source.intake.receive(burst, now_);
    forward(source.port, {burst.data(), count});
    for (const auto& outlet : outlets_) outlet->shed_data();
    forwarder_.flush(now_);
    read_clock();
  }
  source.slow_since = never;
}

// Returns how many were OAM for this worker.
std::size_t Worker::forward(std::uint16_t port, std::span<Frame> frames) {
  for (Frame frame : frames) frame->port = port;
  Outlet& outlet = *outlets_[port];
  outlet.counters.received += {frames.size(), octets_of(frames)};
  if (outlet.tap != nullptr) outlet.tap->copy(frames, false);
  if (!ports_[port].client) return forwarder_.from_network(frames, now_);
  forwarder_.from_client(frames);
  return 0;
}

void Worker::accept(std::uint16_t port, std::span<Frame> frames, Instant now) {
  if (!ports_[port].state->up()) {
    outlets_[port]->counters.drop(Drop::link_down, frames.size());
    return free_frames(frames);
  }
  set_time(now);
  forward(port, frames);
}

int Worker::most_bursts() const {
  return load_ == Pacer::Load::switching ? bursts_while_switching : bursts_per_pass;
}

void Worker::note_burst(std::size_t count, std::size_t most) {
  if (count == 0) return;
  load_ = std::max(load_, count >= most ? Pacer::Load::behind : Pacer::Load::caught_up);
}

}  // namespace pscd::fastpath
