// The OAM that a shard sends.
#include <utility>

#include "engine/oam/delay.hpp"
#include "engine/shard.hpp"

namespace pscd {
namespace {

constexpr Duration retry = 100us;  // after a port had no room

// Four heartbeats are about as much work as one of the other timers.
constexpr int heartbeat_slice = 256;

}  // namespace

// Returns where the message goes, or null.
std::uint8_t* Shard::start_message(std::uint32_t lsp, wire::Channel channel, std::size_t size) {
  const Heartbeat& heartbeat = heartbeats_[lsp];
  std::uint8_t* frame =
      outputs_.frame(heartbeat.port, std::max(wire::header_size + size, wire::shortest_frame),
                     channel == wire::Channel::loss);
  if (frame == nullptr) return nullptr;
  std::memset(frame, 0, wire::shortest_frame);
  std::memcpy(frame, heartbeat.frame.data(), wire::header_size);
  wire::store16(frame + wire::header_size - 2, static_cast<std::uint16_t>(channel));
  return frame + wire::header_size;
}

// Neighbours that are due together draw the same jitter, and so stay together: each block becomes
// one sequential burst, here and at the far end. Every session's own intervals are still random.
Duration Shard::jittered(Duration interval, std::uint32_t lsp, Instant now) const {
  std::uint64_t bits = seed_ + static_cast<std::uint64_t>(now.time_since_epoch().count());
  bits = (bits ^ bits >> 29) * 0xbf58'476d'1ce4'e5b9 + lsp / Deadlines::block_size;
  bits = (bits ^ bits >> 32) * 0x9e37'79b9'7f4a'7c15;
  return oam::jittered(interval, static_cast<std::uint8_t>(bits >> 56));
}

void Shard::send_heartbeats(Instant now) {
  std::uint64_t last_kind = 0;  // of block and interval, for which `next` holds
  Instant next;
  transmit_.expire(now, heartbeat_slice, [&](std::uint32_t lsp) {
    const Heartbeat& heartbeat = heartbeats_[lsp];
    __builtin_prefetch(&heartbeat + 8);
    if (heartbeat.interval_us == 0) [[unlikely]] {
      return send_session_news(lsp, now);
    }
    std::uint8_t* frame = outputs_.frame(heartbeat.port, wire::shortest_frame, false);
    if (frame == nullptr) return now + retry;
    std::memset(frame + 48, 0, 16);
    std::memcpy(frame, heartbeat.frame.data(), heartbeat.frame.size());
    const auto kind = std::uint64_t{lsp / Deadlines::block_size} << 32 | heartbeat.interval_us;
    if (std::exchange(last_kind, kind) != kind) {
      next = now + jittered(std::chrono::microseconds{heartbeat.interval_us}, lsp, now);
    }
    return next;
  });
}

// Sends what the session has to say, and prepares the heartbeat that repeats it.
Instant Shard::send_session_news(std::uint32_t lsp, Instant now) {
  if (lsp + 6 < end_points_.size()) __builtin_prefetch(&end_points_[lsp + 6]);
  oam::Continuity& session = end_points_[lsp].continuity();
  const auto interval = session.transmit_interval();
  if (!interval && !session.urgent()) return never;
  std::uint8_t* message = start_message(lsp, wire::Channel::continuity, wire::bfd_size);
  if (message == nullptr) return now + retry;
  wire::encode(session.take_packet(), message);
  if (session.urgent()) return now;
  if (!interval) return never;

  Heartbeat& heartbeat = heartbeats_[lsp];
  wire::encode(session.packet(), &heartbeat.frame[wire::header_size]);
  heartbeat.interval_us = static_cast<std::uint32_t>(*interval / 1us);
  return now + jittered(*interval, lsp, now);
}

// These are not retried: the protocols allow for a lost one, and another follows in a second.
void Shard::send_each_second(std::uint32_t lsp, Instant now) {
  oam::EndPoint& end_point = end_points_[lsp];
  if (const auto& source = end_point.config().mep_id) {
    if (auto* message = start_message(lsp, wire::Channel::verification, wire::verification_size)) {
      wire::Bfd packet = end_point.continuity().packet();
      packet.poll = false;
      wire::encode(packet, *source, message);
    }
  }
  const std::uint32_t session = end_point.measurement_session();
  for (const wire::Channel channel : {wire::Channel::loss, wire::Channel::delay}) {
    if (!end_point.measuring(channel)) continue;
    if (!end_point.count_query(channel)) {
      outputs_.report({now, end_point.config().id, MeasurementStopped{channel, std::nullopt}});
      lsp_changed(lsp, now);
    }
    send_measurement(
        lsp, channel == wire::Channel::loss
                 ? oam::LossMeter::query(session, carriages_[lsp].counts(), time_of_day(now))
                 : oam::delay_query(session, time_of_day(now)));
  }
}

void Shard::send_measurement(std::uint32_t lsp, const wire::Measurement& message) {
  std::uint8_t* to = start_message(lsp, message.channel, message.size());
  if (to == nullptr) return;
  wire::encode(message, to);
  // RFC 6374 section 4.3.6: a delay message travels in the class that it measures.
  if (message.channel == wire::Channel::delay) {
    wire::encode_channel(to - wire::header_size, end_points_[lsp].config().out_label,
                         message.channel, message.traffic_class());
  }
}

void Shard::send_psc(Member& member, Instant now) {
  const wire::Psc packet = member.domain.packet();
  const std::uint32_t lsp = member.lsps[ordinal(psc::Path::protection)];
  std::uint8_t* message = start_message(lsp, wire::Channel::psc, packet.size());
  if (message == nullptr) return member.domain.postpone(now + retry);
  wire::encode(packet, message);
  member.domain.transmitted(now);
}

}  // namespace pscd
