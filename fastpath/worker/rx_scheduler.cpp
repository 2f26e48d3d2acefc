#include "fastpath/worker/rx_scheduler.hpp"

#include <algorithm>
#include <utility>

namespace pscd::fastpath {

// A pass may always send 256 heartbeats, so it must be able to receive as many from one queue. In a
// mass switch it sends more than that, and the far end must not be kept waiting for room.
constexpr int bursts_per_pass = 4;
constexpr int bursts_while_switching = 8;

// No queue's turn begins once a pass has spent this long on data.
constexpr Duration data_budget = 200us;

// A device may accept a rule for OAM and then ignore it. So a data queue on which a check arrives
// is treated as shared for this long, which covers many checks at the slowest rate.
constexpr Duration distrust_of_a_rule = 10s;

RxScheduler::RxScheduler(const WorkerWiring& wiring, Forwarder& forwarder,
                         const PortWatcher& watcher, WorkerClock& clock, PassLoad& load,
                         SessionLoad& session_load)
    : forwarder_(forwarder),
      watcher_(watcher),
      clock_(clock),
      load_(load),
      session_load_(session_load),
      progress_(*wiring.progress),
      hosted_(wiring.host != nullptr) {
  const std::size_t peers = wiring.peers.size();
  oam_queues_.reserve(most_ports);
  oam_relays_.reserve(most_ports * peers);
  sources_.reserve(most_ports * (hosted_ ? 0 : most_rx_queues + 1 + peers) + 2 * peers);
  for (const auto& peer : wiring.peers) {
    peers_.push_back({peer});
    sources_.push_back({Source::peer_network, &peer.rings->from_network});
    sources_.push_back({Source::peer_client, &peer.rings->from_client});
  }
}

void RxScheduler::add(const PortShare& port) {
  using enum PortShare::Carries;
  invariant(port.rx.size() <= most_rx_queues + 1, "a port has a limited number of queues");
  for (const auto& [queue, carries] : port.rx) {
    if (carries == oam) {
      oam_queues_.insert(oam_queues_.begin(), {RxProgress(*queue), port.id});
    } else {
      sources_.insert(
          std::ranges::find_if_not(sources_, &Source::is_port_queue),
          {carries == both ? Source::shared_queue : Source::data_queue, queue, port.id});
    }
  }
  for (HandoffRing* ring : port.data_relays) sources_.push_back({Source::relay, ring, port.id});
  for (HandoffRing* ring : port.oam_relays) oam_relays_.push_back({ring, port.id});
}

void RxScheduler::remove(PortId id) {
  const auto of_the_port = [id](const auto& each) { return each.port == id; };
  std::erase_if(oam_queues_, of_the_port);
  std::erase_if(oam_relays_, of_the_port);
  std::erase_if(sources_, [&](const Source& source) {
    return (source.is_port_queue() || source.kind == Source::relay) && of_the_port(source);
  });
  next_with_checks_ = next_without_checks_ = 0;
  flooded_queues_[id] = 0;
}

// The shortest interval of any worker counts, since this one may read a port for another's
// sessions.
void RxScheduler::share_check_interval(Duration own_shortest) {
  if (progress_.shortest_interval.load(std::memory_order_relaxed) != own_shortest)
    progress_.shortest_interval.store(own_shortest, std::memory_order_relaxed);
  Duration shortest = own_shortest;
  for (const Peer& peer : peers_)
    shortest = std::min(shortest, peer.progress->shortest_interval.load(std::memory_order_relaxed));
  clock_.set_check_interval(shortest);
  longest_backlog_ = shortest / 2;
}

void RxScheduler::receive_oam() {
  for (OamQueue& queue : oam_queues_) receive_from(queue);
  for (Peer& peer : peers_) receive_from(peer);
  for (const auto& [ring, port] : oam_relays_)
    note_burst(forwarder_.ports()[port].relay_oam(*ring));
  take_turns(true, data_budget);
}

// While selectors are waiting to move, data gets only one turn.
void RxScheduler::receive_data() { take_turns(false, load_.switching ? 1ns : data_budget); }

void RxScheduler::drain_ports() {
  if (!forwarder_.ports().have_waiting_data()) [[likely]]
    return;
  if (forwarder_.ports().drain(clock_.now())) load_.behind = true;
  load_.worked = true;
  clock_.read();
}

void RxScheduler::receive_from(OamQueue& queue) {
  if (!watcher_.up(queue.port)) return;
  std::array<Frame, burst_size> burst;
  std::size_t count = burst_size;
  for (int turn = 0; turn < most_bursts() && count == burst_size; ++turn) {
    count = receive_checks(queue.progress, queue.port, burst);
    if (count == 0) break;
    forward(queue.port, {burst.data(), count}, true);
    session_load_.count_work(flush());
    load_.worked = true;
  }
  note_burst(count);
}

void RxScheduler::receive_from(Peer& peer) {
  const Instant complete_until = peer.progress->received_until.load(std::memory_order_acquire);
  const Instant last_seen = peer.progress->last_seen.load(std::memory_order_relaxed);
  const Instant since = std::min(std::exchange(peer.looked_at, clock_.now()), clock_.now());
  const bool reads_a_network_port = complete_until != never;
  if (reads_a_network_port) clock_.follow_peer(last_seen, since);

  std::array<Frame, burst_size> burst;
  std::size_t count = burst_size;
  for (int turn = 0; turn < most_bursts() && count == burst_size; ++turn) {
    count = peer.oam.receive(burst, std::min(complete_until, clock_.now()));
    if (count == 0) break;
    forwarder_.from_network({burst.data(), count}, clock_.now());
    session_load_.count_work(flush());
  }
  note_burst(count);
}

std::span<const Instant> RxScheduler::publish_progress() {
  // A host hands over all that it has received before each pass.
  std::ranges::fill(received_until_, hosted_ ? clock_.now() : never);
  const auto note = [&](PortId port, const RxProgress& progress) {
    if (watcher_.is_client(port) || !watcher_.up(port)) return;
    received_until_[port] = std::min(received_until_[port], progress.received_until());
  };
  for (const OamQueue& queue : oam_queues_) note(queue.port, queue.progress);
  for (const Source& source : sources_) {
    if (carries_checks(source)) note(source.port, source.progress);
  }
  if (peers_.empty()) return received_until_;

  Instant everywhere = never;
  for (const Instant heard : received_until_) everywhere = std::min(everywhere, heard);
  progress_.last_seen.store(clock_.now(), std::memory_order_relaxed);
  progress_.received_until.store(everywhere, std::memory_order_release);
  Instant handed_over = never;
  for (const Peer& peer : peers_) handed_over = std::min(handed_over, peer.oam.received_until());
  for (Instant& heard : received_until_) heard = std::min(heard, handed_over);
  return received_until_;
}

bool RxScheduler::carries_checks(const Source& source) const {
  return (source.kind == Source::shared_queue || clock_.now() < source.checks_until) &&
         !watcher_.is_client(source.port);
}

std::size_t RxScheduler::receive_checks(RxProgress& progress, PortId port, std::span<Frame> into) {
  const std::size_t count = progress.receive(into, clock_.now());
  if (progress.take_overflow()) [[unlikely]]
    watcher_.note_overflow(port, clock_.now());
  return count;
}

// Gives a turn to each source that carries continuity checks, or to each that does not, while the
// budget lasts. The next pass goes on from where this one stopped.
void RxScheduler::take_turns(bool with_checks, Duration budget) {
  const Instant ends = clock_.now() + budget;
  std::size_t& next = with_checks ? next_with_checks_ : next_without_checks_;
  for (std::size_t left = sources_.size(); left > 0; --left) {
    if (clock_.now() >= ends) return note_burst(burst_size);
    Source& source = sources_[next];
    if (++next == sources_.size()) next = 0;
    if (carries_checks(source) != with_checks) continue;
    source.kind == Source::relay ? take_relay_turn(source) : take_fair_turn(source);
  }
}

// The flooded queues of one port share one turn between them, so that a port gets no more of the
// worker for having many. A queue with continuity checks never sits out.
void RxScheduler::take_fair_turn(Source& source) {
  if (source.sits_out > 0 && !carries_checks(source)) {
    --source.sits_out;
    return note_burst(burst_size);
  }
  const bool flooded = take_turn(source) && source.is_port_queue();
  std::uint16_t& of_the_port = flooded_queues_[source.port];
  if (std::exchange(source.flooded, flooded) != flooded) flooded ? ++of_the_port : --of_the_port;
  source.sits_out = flooded ? static_cast<std::uint16_t>(of_the_port - 1) : 0;
}

// Returns whether frames were left waiting.
bool RxScheduler::take_turn(Source& source) {
  if (source.is_port_queue() && !watcher_.up(source.port)) return false;
  const bool with_checks = carries_checks(source);
  const Instant began = clock_.now();
  std::array<Frame, burst_size> burst;
  for (int turn = 1;; ++turn) {
    const std::span room(burst.data(), source.limit.frames());
    const std::span frames =
        room.first(with_checks ? receive_checks(source.progress, source.port, room)
                               : source.queue->receive(room));
    if (!frames.empty()) {
      std::size_t oam = 0;
      if (source.is_port_queue()) {
        oam = forward(source, frames);
      } else if (source.kind == Source::peer_client) {
        forwarder_.from_client(frames, clock_.now());
      } else {
        forwarder_.from_network(frames, clock_.now());
      }
      const Duration worked = flush();
      source.limit.record(frames.size(), worked);
      load_.worked = true;
      if (oam == frames.size()) session_load_.count_work(worked);
    }
    const bool full = frames.size() == room.size();
    // The turn is slow if one more burst, as long as the average so far, would not fit in its time.
    const bool slow =
        full && (clock_.now() - began) * (turn + 1) > BurstLimit::longest_burst * turn;
    if (full && !slow && turn < most_bursts()) continue;
    if (full) note_burst(burst_size);
    // One slow turn may be only a short pause, so the time runs from the end of the first.
    source.slow_since = slow ? std::min(source.slow_since, clock_.running_time()) : never;
    if (slow && with_checks && clock_.running_time() - source.slow_since > longest_backlog_)
      read_backlog(source);
    return full;
  }
}

// A relay may send as much in a turn as a port's queue can bring in one. Then neither starves the
// other when the transmit queue is full.
void RxScheduler::take_relay_turn(Source& source) {
  const std::size_t limit = source.limit.frames();
  const std::size_t most = limit == burst_size ? bursts_per_pass * burst_size : limit;
  const std::size_t count = forwarder_.ports()[source.port].relay_data(
      static_cast<HandoffRing&>(*source.queue), most, clock_.now());
  if (count == 0) return;
  source.limit.record(count, clock_.read());
  note_burst(count, limit);
}

// The continuity checks in this queue wait behind data that comes faster than a slow port can send
// it. The full queue would soon drop that data anyway. Dropping it here lets the checks be read in
// time.
void RxScheduler::read_backlog(Source& source) {
  std::array<Frame, burst_size> burst;
  std::size_t count = burst_size;
  for (std::size_t read = 0; count == burst_size && read <= source.progress.depth();
       read += count) {
    count = receive_checks(source.progress, source.port, burst);
    forward(source, {burst.data(), count});
    forwarder_.ports().drop_buffered_data();
    flush();
  }
  source.slow_since = never;
}

// Returns how many of the frames were OAM for this worker.
std::size_t RxScheduler::forward(Source& source, std::span<Frame> frames) {
  const OamCount oam = forward(source.port, frames, false);
  if (oam.urgent > 0) source.checks_until = clock_.now() + distrust_of_a_rule;
  return oam.own;
}

OamCount RxScheduler::forward(PortId id, std::span<Frame> frames, bool from_oam_queue) {
  std::uint64_t octets = 0;
  for (Frame frame : frames) {
    frame->port = id;
    octets += frame->pkt_len;
  }
  WorkerPort& port = forwarder_.ports()[id];
  port.counters.received += {frames.size(), octets};
  if (port.capture != nullptr) port.capture->copy(frames, false);
  if (watcher_.is_client(id)) {
    forwarder_.from_client(frames, clock_.now());
    return {};
  }
  const OamCount oam = forwarder_.from_network(frames, clock_.now());
  if (oam.urgent > 0)
    (from_oam_queue ? port.counters.oam_apart : port.counters.oam_shared) +=
        {oam.urgent, clock_.now()};
  return oam;
}

// Sends what a burst has left in the transmit buffers. Returns the time that the burst took.
Duration RxScheduler::flush() {
  forwarder_.ports().flush(clock_.now());
  return clock_.read();
}

int RxScheduler::most_bursts() const {
  return load_.switching ? bursts_while_switching : bursts_per_pass;
}

// A full burst means that more frames are probably waiting.
void RxScheduler::note_burst(std::size_t count, std::size_t most) {
  if (count == 0) return;
  load_.worked = true;
  if (count >= most) load_.behind = true;
}

}  // namespace pscd::fastpath
