#include "fastpath/worker.hpp"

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

Outlets make_outlets(const WorkerWiring& wiring) {
  Outlets outlets;
  for (const auto& outlet : wiring.outlets) outlets.push_back(std::make_unique<Outlet>(outlet));
  return outlets;
}

ShardConfig empty_shard(Instant now) {
  ShardConfig config;
  config.epoch = std::chrono::system_clock::now().time_since_epoch() - now.time_since_epoch();
  config.seed = std::random_device{}();
  config.capacity = 2 * most_lsps;  // an update may replace them all, and cannot reuse their slots
  return config;
}

}  // namespace

Worker::Worker(const WorkerWiring& wiring, PollMode mode, Instant now)
    : outlets_(make_outlets(wiring)),
      shard_(empty_shard(now), *this, now),
      forwarder_(wiring.number, *wiring.routes, shard_, outlets_, wiring.crossings, wiring.host),
      pacer_(mode, now),
      relays_(wiring.relays),
      progress_(*wiring.progress),
      heard_until_(wiring.ports.size()),
      links_expected_(now + oam::startup_detection_time),
      events_(event_capacity) {
  events_.touch();  // or a mass failure would be the first to
  for (const PortState* state : wiring.ports) ports_.push_back({state});
  for (const auto& input : wiring.inputs) inputs_.push_back({input});
  for (const auto& peer : wiring.peers) peers_.push_back({peer});
}

CoreStatus Worker::status() const {
  CoreStatus status = pacer_.status();
  status.events_dropped = events_dropped_;
  return status;
}

void Worker::report(const Event& event) {
  if (std::holds_alternative<StateChanged>(event.what)) load_ = Pacer::Load::switching;
  if (events_.push({&event, 1}) == 0) ++events_dropped_;
}

void Worker::begin(Instant now) {
  passes_.store(passes_.load(std::memory_order_relaxed) + 1, std::memory_order_release);
  load_ = Pacer::Load::idle;
  if (const Duration pause = pacer_.begin(now); pause > 0ns) {
    discount(pause, now);
    progress_.resumed = now;
    progress_.paused = progress_.paused.load() + pause;
  }
  serve(now);
}

void Worker::serve(Instant now) {
  // Taken first, so that a job finds every change to the ports that was made before it.
  const bool has_job = !job_done();
  follow_ports(now);
  if (has_job && job_.run(*this, now)) load_ = std::max(load_, Pacer::Load::behind);
}

// When the whole machine stops, every worker reports the same pause, which counts once.
void Worker::discount(Duration pause, Instant ended) {
  if (pause == 0ns) return;
  const Instant began = ended - pause;
  const Duration overlap = std::min(ended, pause_ended_) - std::max(began, pause_began_);
  shard_.discount_pause(pause - std::max(overlap, 0ns));
  pause_began_ = overlap > 0ns ? std::min(began, pause_began_) : began;
  pause_ended_ = overlap > 0ns ? std::max(ended, pause_ended_) : ended;
}

void Worker::follow_ports(Instant now) {
  // A link that has never been up gets the time that a continuity check would give it.
  const bool overdue = now >= links_expected_;
  if (overdue) links_expected_ = never;
  for (std::size_t index = 0; index < ports_.size(); ++index) {
    PortView& port = ports_[index];
    const bool changed = port.link_changes != port.state->link_changes;
    if (changed) ++port.link_changes;
    if (changed || (overdue && !port.up())) {
      shard_.set_carrier(static_cast<std::uint16_t>(index), port.up(), now);
    }
    port.client = port.state->client;
    Outlet& outlet = *outlets_[index];
    outlet.set_longest_frame(port.state->mtu + (port.client ? client_framing : network_framing));
    const Drop unless_down = port.state->muted ? Drop::muted : Drop::none;
    outlet.close(port.up() && port.state->up() ? unless_down : Drop::link_down);
  }
}

void Worker::receive(Instant now) {
  std::ranges::fill(heard_until_, never);
  for (Input& input : inputs_) {
    if (ports_[input.port].state->up()) receive_from(input, now);
  }
  if (peers_.empty()) return;
  Instant everywhere = never;
  for (const Instant heard : heard_until_) everywhere = std::min(everywhere, heard);
  progress_.heard_until.store(everywhere, std::memory_order_release);
  for (Peer& peer : peers_) receive_from(peer, now);
  for (const auto& [ring, port, is_oam] : relays_)
    note_burst(outlets_[port]->relay(*ring, is_oam, now));
}

void Worker::receive_from(Input& input, Instant now) {
  const bool client = ports_[input.port].client;
  std::array<Frame, burst_size> burst;
  std::size_t count = burst_size;
  const auto bursts = [&] {
    return load_ == Pacer::Load::switching ? bursts_while_switching : bursts_per_pass;
  };
  for (int turn = 0; turn < bursts() && count == burst_size; ++turn) {
    count = input.intake.receive(burst, now);
    if (count == 0) break;
    const std::span frames(burst.data(), count);
    for (Frame frame : frames) frame->port = input.port;
    Outlet& outlet = *outlets_[input.port];
    outlet.counters.received += {count, octets_of(frames)};
    if (outlet.tap != nullptr) outlet.tap->copy(frames, false);
    if (client) {
      forwarder_.from_client(frames);
    } else {
      forwarder_.from_network(frames, now);
    }
    forwarder_.flush(now);
    load_ = std::max(load_, Pacer::Load::caught_up);
  }
  note_burst(count);
  if (input.has_continuity && !client) {
    heard_until_[input.port] = std::min(heard_until_[input.port], input.intake.heard_until());
  }
}

void Worker::receive_from(Peer& peer, Instant now) {
  // A pause of the worker that reads a port for us is as much our own.
  const Instant complete_until = peer.progress->heard_until.load(std::memory_order_acquire);
  const Duration paused = peer.progress->paused;
  if (complete_until != never) discount(paused - peer.paused, peer.progress->resumed);
  peer.paused = paused;

  std::array<Frame, burst_size> burst;
  const auto drain = [&](auto take, auto forward) {
    std::size_t count = burst_size;
    for (int turn = 0; turn < bursts_per_pass && count == burst_size; ++turn) {
      count = take();
      if (count == 0) return;
      forward(std::span(burst.data(), count));
      forwarder_.flush(now);
    }
    note_burst(count);
  };
  const auto from_network = [&](std::span<Frame> frames) { forwarder_.from_network(frames, now); };
  drain([&] { return peer.oam.receive(burst, std::min(complete_until, now)); }, from_network);
  drain([&] { return peer.crossing->from_network.receive(burst); }, from_network);
  drain([&] { return peer.crossing->from_client.receive(burst); },
        [&](std::span<Frame> frames) { forwarder_.from_client(frames); });
  for (Instant& heard : heard_until_) heard = std::min(heard, peer.oam.heard_until());
}

void Worker::note_burst(std::size_t count) {
  if (count == 0) return;
  load_ = std::max(load_, count >= burst_size ? Pacer::Load::behind : Pacer::Load::caught_up);
}

void Worker::run_timers(Instant now) {
  if (shard_.next_deadline() <= now) {
    for (Instant& heard : heard_until_) heard = std::min(heard, now);
    shard_.poll(now, heard_until_);
    load_ = std::max(load_, shard_.behind(now) ? Pacer::Load::behind : Pacer::Load::caught_up);
  }
  forwarder_.flush(now);
}

}  // namespace pscd::fastpath
