// The sending half of the sessions: the frame that each repeats, called its heartbeat, and when it
// is due.
//
// A heartbeat that is due when its port is full, or when the poll has sent its share, waits in that
// port's line. In any order but first come, first served, some sessions would send twice while
// others stayed silent for long enough to fail.
#pragma once

#include <span>

#include "base/deadlines.hpp"
#include "base/waiting_lines.hpp"
#include "engine/common/outputs.hpp"
#include "engine/session/session.hpp"

namespace pscd::oam {

class Transmitter {
 public:
  Transmitter(Outputs& outputs, std::uint64_t seed) : outputs_(outputs), seed_(seed) {}

  void reserve(Growth& growth, std::size_t count);
  void add(std::uint32_t id, const SessionConfig& config, Instant start);
  void change(std::uint32_t id, const SessionConfig& config, Instant now);
  void stop(std::uint32_t id);

  // Discards the ready frame, because the session may now have another packet to send.
  void invalidate(std::uint32_t id) { heartbeats_[id].interval_us = 0; }
  void send_at(std::uint32_t id, Instant when) { timers_.set(id, when); }
  void send_by(std::uint32_t id, Instant when) { send_at(id, std::min(timers_.at(id), when)); }
  // Sends about `share` of the packets that are due.
  void send_due(std::span<Session> sessions, Instant now, int share);

  Instant next_deadline() const { return std::min(timers_.earliest(), serve_lines_at_); }
  Duration shortest_interval() const { return shortest_interval_; }
  std::uint64_t demand() const { return demand_; }

 private:
  struct alignas(64) Heartbeat {
    std::array<std::uint8_t, wire::header_size + wire::tag_size + wire::bfd_size> frame{};
    std::uint16_t port = 0;
    std::uint32_t interval_us = 0;  // 0: the frame is not ready, so ask the session
    std::uint32_t per_second = 0;   // this session's part of demand_
  };
  static_assert(sizeof(Heartbeat) == 64);
  struct Batch;

  void prepare(std::uint32_t id, const SessionConfig& config);
  void send_waiting_block(std::uint16_t port, Batch& batch);
  Instant send(std::uint32_t id, Batch& batch);
  Instant send_new_packet(std::uint32_t id, std::span<Session> sessions, Instant now);
  void set_demand(std::uint32_t id, std::optional<Duration> interval);
  Duration with_jitter(Duration interval, std::uint32_t id, Instant now) const;

  Outputs& outputs_;
  std::uint64_t seed_;
  std::vector<Heartbeat> heartbeats_;
  Deadlines timers_;
  WaitingLines waiting_;  // one line for each port
  Instant serve_lines_at_ = never;
  Duration shortest_interval_ = Duration::max();
  std::uint64_t demand_ = 0;
};

}  // namespace pscd::oam
