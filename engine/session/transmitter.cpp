#include "engine/session/transmitter.hpp"

#include <cstring>
#include <utility>

#include "base/prefetch.hpp"
#include "engine/common/slots.hpp"

namespace pscd::oam {
namespace {

static_assert(most_ports <= WaitingLines::most_lines);

// How many due timers one poll looks at. It is more than the poll may send, because putting a
// session in a line costs little.
constexpr int most_timers_a_poll = 4096;

// Stands in for the time of the next packet. An optional would be returned through memory, and the
// load would stall until the frame had been written.
constexpr Instant no_room = Instant::min();

std::uint32_t block_of(std::uint32_t id) { return id / Deadlines::block_size; }

}  // namespace

// The state of one call of send_due().
struct Transmitter::Batch {
  std::span<Session> sessions;
  Instant now;
  int left;
  WaitingLines::Set full_ports = 0;
  std::uint32_t block = ~0U;  // of the last session that sent
  // Sessions of one block with one interval are next due at the same time, which is cached here.
  std::uint32_t interval_us = 0;
  Instant next{};

  // A block that has been begun is finished, so that its sessions stay due together.
  bool admits(std::uint32_t id) const { return left > 0 || block_of(id) == block; }
};

void Transmitter::reserve(Growth& growth, std::size_t count) {
  growth.reserve(heartbeats_, count);
  timers_.reserve(growth, count);
  waiting_.reserve(growth, count);
}

void Transmitter::add(std::uint32_t id, const SessionConfig& config, Instant start) {
  put_slot(heartbeats_, id, {});
  timers_.grow(id + 1U);
  waiting_.grow(id + 1U);
  prepare(id, config);
  if (config.interval) timers_.set(id, start);
}

void Transmitter::change(std::uint32_t id, const SessionConfig& config, Instant now) {
  if (waiting_.has(id) && config.port != heartbeats_[id].port) {
    waiting_.leave(id);
    timers_.set(id, now);
  }
  prepare(id, config);
  if (!config.interval) stop(id);
}

void Transmitter::stop(std::uint32_t id) {
  set_demand(id, std::nullopt);
  waiting_.leave(id);
  timers_.set(id, never);
}

void Transmitter::prepare(std::uint32_t id, const SessionConfig& config) {
  set_demand(id, std::nullopt);
  heartbeats_[id] = {.port = config.port};
  std::ranges::copy(config.header, heartbeats_[id].frame.begin());
  set_demand(id, config.interval);
}

void Transmitter::send_due(std::span<Session> sessions, Instant now, int share) {
  Batch batch{sessions, now, share};
  while (const auto port = waiting_.oldest(~batch.full_ports)) {
    if (!batch.admits(waiting_.first(*port))) break;
    send_waiting_block(*port, batch);
  }
  timers_.expire(now, most_timers_a_poll, [&](std::uint32_t id) {
    const std::uint16_t port = heartbeats_[id].port;
    if (!waiting_.occupied(port) && batch.admits(id)) [[likely]] {
      if (const Instant next = send(id, batch); next != no_room) return next;
    }
    if (!waiting_.has(id)) waiting_.join(port, id);
    return never;
  });
  const WaitingLines::Set lines = waiting_.occupied();
  const bool can_go_on = (lines & ~batch.full_ports) != 0;
  serve_lines_at_ = lines == 0 ? never : can_go_on ? now : now + full_port_retry;
}

void Transmitter::send_waiting_block(std::uint16_t port, Batch& batch) {
  const std::uint32_t block = block_of(waiting_.first(port));
  while (waiting_.occupied(port) && block_of(waiting_.first(port)) == block) {
    const std::uint32_t id = waiting_.first(port);
    const Instant next = send(id, batch);
    if (next == no_room) return;
    waiting_.leave(id);
    timers_.set(id, next);
  }
}

// Returns when the next packet is due, or no_room.
[[gnu::always_inline]] inline Instant Transmitter::send(std::uint32_t id, Batch& batch) {
  const Heartbeat& heartbeat = heartbeats_[id];
  prefetch_to_read(&heartbeat + 8);
  --batch.left;
  if (std::exchange(batch.block, block_of(id)) != block_of(id)) batch.interval_us = 0;
  if (heartbeat.interval_us == 0) [[unlikely]] {
    const Instant next = send_new_packet(id, batch.sessions, batch.now);
    if (next == no_room) batch.full_ports |= 1U << heartbeat.port;
    return next;
  }
  std::uint8_t* frame = outputs_.frame(heartbeat.port, wire::shortest_frame, false);
  if (frame == nullptr) [[unlikely]] {
    batch.full_ports |= 1U << heartbeat.port;
    return no_room;
  }
  std::memset(frame + 48, 0, 16);  // one store that covers the Ethernet padding
  std::memcpy(frame, heartbeat.frame.data(), heartbeat.frame.size());
  if (std::exchange(batch.interval_us, heartbeat.interval_us) != heartbeat.interval_us) {
    batch.next = batch.now + with_jitter(heartbeat.interval_us * 1us, id, batch.now);
  }
  return batch.next;
}

// Asks the session for its packet, sends it, and makes the heartbeat ready. Returns as send() does.
Instant Transmitter::send_new_packet(std::uint32_t id, std::span<Session> sessions, Instant now) {
  if (id + lsps_ahead < sessions.size()) prefetch_to_read(&sessions[id + lsps_ahead]);
  packet_invariant(sessions[id].enabled, "a disabled session sends nothing");
  if (sessions[id].muted) return never;
  Continuity& bfd = sessions[id].bfd;
  const auto interval = bfd.transmit_interval();
  if (!interval && !bfd.urgent()) return never;
  Heartbeat& heartbeat = heartbeats_[id];
  std::uint8_t* frame = outputs_.frame(heartbeat.port, wire::shortest_frame, false);
  if (frame == nullptr) return no_room;
  std::memset(frame, 0, wire::shortest_frame);
  const std::size_t headers =
      wire::is_section_oam(heartbeat.frame)
          ? wire::section_header_size
          : wire::header_size + wire::tag_size_for(wire::vlan_of(heartbeat.frame));
  std::memcpy(frame, heartbeat.frame.data(), headers);
  wire::encode(bfd.take_packet(), frame + headers);
  if (!interval) return never;

  wire::encode(bfd.packet(), &heartbeat.frame[headers]);
  heartbeat.interval_us = static_cast<std::uint32_t>(*interval / 1us);
  if (bfd.at_agreed_rate()) set_demand(id, interval);
  return now + with_jitter(*interval, id, now);
}

void Transmitter::set_demand(std::uint32_t id, std::optional<Duration> interval) {
  // The jitter takes an eighth off the average interval.
  const auto rate = static_cast<std::uint32_t>(interval ? 1 + 8s / (7 * *interval) : 0);
  demand_ += rate;
  demand_ -= std::exchange(heartbeats_[id].per_second, rate);
  if (interval) shortest_interval_ = std::min(shortest_interval_, *interval);
  if (demand_ == 0) shortest_interval_ = Duration::max();
}

// Neighbours that are due together draw the same jitter, and so stay together: each block becomes
// one sequential burst, here and at the far end. Every session's own intervals are still random.
Duration Transmitter::with_jitter(Duration interval, std::uint32_t id, Instant now) const {
  std::uint64_t bits = seed_ + static_cast<std::uint64_t>(now.time_since_epoch().count());
  bits = (bits ^ bits >> 29) * 0xbf58'476d'1ce4'e5b9 + block_of(id);
  bits = (bits ^ bits >> 32) * 0x9e37'79b9'7f4a'7c15;
  return jittered(interval, static_cast<std::uint8_t>(bits >> 56));
}

}  // namespace pscd::oam
