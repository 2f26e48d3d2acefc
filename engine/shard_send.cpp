// The OAM that a shard sends, other than continuity packets.
#include "engine/path/delay.hpp"
#include "engine/shard.hpp"

namespace pscd {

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
                 ? oam::LossMeter::query(session, forwarding_[lsp].counts(), time_of_day(now))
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
