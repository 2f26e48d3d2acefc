// A shard's continuity packets. One that is due when its port is full, or when the poll has sent
// its share, waits in that port's line. Taken in any other order, some sessions would be served
// twice while others fell silent for long enough to fail.
#include <utility>

#include "engine/shard.hpp"

namespace pscd {
namespace {

static_assert(most_ports <= WaitingLines::most_lines);

// Joining a line is a small part of the work of sending.
constexpr int most_taken_up = 4096;

std::uint32_t block_of(std::uint32_t lsp) { return lsp / Deadlines::block_size; }

}  // namespace

// What one poll may still send. It finishes a block that it has begun, to keep that together.
struct Shard::Turn {
  Instant now;
  int left;
  WaitingLines::Set full = 0;     // ports
  std::uint32_t block = ~0U;      // of the last one sent
  std::uint32_t interval_us = 0;  // with `block`, that for which `next` holds
  Instant next{};

  bool admits(std::uint32_t lsp) const { return left > 0 || block_of(lsp) == block; }
};

void Shard::send_heartbeats(Instant now, int share) {
  Turn turn{now, share};
  while (const auto port = waiting_.oldest(~turn.full)) {
    if (!turn.admits(waiting_.first(*port))) break;
    send_waiting_block(*port, turn);
  }
  transmit_.expire(now, most_taken_up, [&](std::uint32_t lsp) {
    const std::uint16_t port = heartbeats_[lsp].port;
    if (!waiting_.occupied(port) && turn.admits(lsp)) [[likely]] {
      if (const auto next = send_heartbeat(lsp, turn)) return *next;
    }
    if (!waiting_.has(lsp)) waiting_.join(port, lsp);
    return never;
  });
  const WaitingLines::Set lines = waiting_.occupied();
  serve_lines_at_ = lines == 0 ? never : (lines & ~turn.full) != 0 ? now : now + retry;
}

void Shard::send_waiting_block(std::uint16_t port, Turn& turn) {
  const std::uint32_t block = block_of(waiting_.first(port));
  while (waiting_.occupied(port) && block_of(waiting_.first(port)) == block) {
    const std::uint32_t lsp = waiting_.first(port);
    const auto next = send_heartbeat(lsp, turn);
    if (!next) return;
    waiting_.leave(lsp);
    transmit_.set(lsp, *next);
  }
}

// Returns when the next is due, or nothing if the port had no room.
inline std::optional<Instant> Shard::send_heartbeat(std::uint32_t lsp, Turn& turn) {
  const Heartbeat& heartbeat = heartbeats_[lsp];
  __builtin_prefetch(&heartbeat + 8);
  --turn.left;
  if (std::exchange(turn.block, block_of(lsp)) != block_of(lsp)) turn.interval_us = 0;
  if (heartbeat.interval_us == 0) [[unlikely]] {
    const auto next = send_session_news(lsp, turn.now);
    if (!next) turn.full |= 1U << heartbeat.port;
    return next;
  }
  std::uint8_t* frame = outputs_.frame(heartbeat.port, wire::shortest_frame, false);
  if (frame == nullptr) [[unlikely]] {
    turn.full |= 1U << heartbeat.port;
    return std::nullopt;
  }
  std::memset(frame + 48, 0, 16);
  std::memcpy(frame, heartbeat.frame.data(), heartbeat.frame.size());
  if (std::exchange(turn.interval_us, heartbeat.interval_us) != heartbeat.interval_us) {
    turn.next = turn.now + jittered(heartbeat.interval_us * 1us, lsp, turn.now);
  }
  return turn.next;
}

// Sends what the session has to say, and prepares the heartbeat that repeats it.
std::optional<Instant> Shard::send_session_news(std::uint32_t lsp, Instant now) {
  if (lsp + 6 < end_points_.size()) __builtin_prefetch(&end_points_[lsp + 6]);
  oam::Continuity& session = end_points_[lsp].continuity();
  const auto interval = session.transmit_interval();
  if (!interval && !session.urgent()) return never;
  std::uint8_t* message = start_message(lsp, wire::Channel::continuity, wire::bfd_size);
  if (message == nullptr) return std::nullopt;
  wire::encode(session.take_packet(), message);
  if (session.urgent()) return now;
  if (!interval) return never;

  Heartbeat& heartbeat = heartbeats_[lsp];
  wire::encode(session.packet(), &heartbeat.frame[wire::header_size]);
  heartbeat.interval_us = static_cast<std::uint32_t>(*interval / 1us);
  if (session.at_agreed_rate()) set_demand(lsp, interval);
  return now + jittered(*interval, lsp, now);
}

// The jitter takes an eighth off the average interval.
void Shard::set_demand(std::uint32_t lsp, std::optional<Duration> interval) {
  const auto rate = static_cast<std::uint32_t>(interval ? 1 + 8s / (7 * *interval) : 0);
  heartbeat_demand_ += rate;
  heartbeat_demand_ -= std::exchange(heartbeats_[lsp].per_second, rate);
  if (interval) shortest_interval_ = std::min(shortest_interval_, *interval);
  if (heartbeat_demand_ == 0) shortest_interval_ = Duration::max();
}

// Neighbours that are due together draw the same jitter, and so stay together: each block becomes
// one sequential burst, here and at the far end. Every session's own intervals are still random.
Duration Shard::jittered(Duration interval, std::uint32_t lsp, Instant now) const {
  std::uint64_t bits = seed_ + static_cast<std::uint64_t>(now.time_since_epoch().count());
  bits = (bits ^ bits >> 29) * 0xbf58'476d'1ce4'e5b9 + block_of(lsp);
  bits = (bits ^ bits >> 32) * 0x9e37'79b9'7f4a'7c15;
  return oam::jittered(interval, static_cast<std::uint8_t>(bits >> 56));
}

}  // namespace pscd
