// Received OAM, other than the continuity packet that the shard was expecting.
#include "engine/path/responder.hpp"
#include "engine/shard.hpp"

namespace pscd {

Drop Shard::receive_news(std::uint32_t lsp, std::uint16_t port, wire::Channel channel,
                         wire::Bytes message, Instant now) {
  // Verification is there to catch miswiring, so it counts wherever it turns up.
  if (port != expected_[lsp].port && channel != wire::Channel::verification) {
    return Drop::wrong_port;
  }
  prefetch_after(lsp);
  Drop drop = Drop::none;
  switch (channel) {
    case wire::Channel::continuity: return receive_continuity(lsp, message, now);
    case wire::Channel::psc: return receive_psc(lsp, message, now);
    case wire::Channel::verification: return receive_verification(lsp, port, message, now);
    case wire::Channel::fault: drop = end_points_[lsp].receive_fault(message, now); break;
    case wire::Channel::loss:
    case wire::Channel::delay: drop = receive_measurement(lsp, channel, message, now); break;
    default: return Drop::unknown_channel;
  }
  if (drop == Drop::none) lsp_changed(lsp, now);
  return drop;
}

Drop Shard::receive_continuity(std::uint32_t lsp, wire::Bytes message, Instant now) {
  oam::EndPoint& end_point = end_points_[lsp];
  const oam::Continuity& session = end_point.continuity();
  const bool was_at_rate = session.at_agreed_rate();
  const Drop drop = end_point.receive_continuity(message, now);
  lsp_changed(lsp, now);
  if (drop != Drop::none) return drop;

  Expectation& expected = expected_[lsp];
  const bool was_overdue = expected.overdue;
  const Duration first_stage = await_packet(lsp, now);
  if (!session.at_agreed_rate()) {
    note_slow_packet(lsp, now);
  } else if (was_overdue || !was_at_rate) {
    note_return(lsp, was_overdue ? oam::Hearing::Return::gap : oam::Hearing::Return::session, now);
  }
  const bool repeats = session.steady() && message[3] == wire::bfd_size;
  expected.overdue_us = repeats ? static_cast<std::uint32_t>(first_stage / 1us) : 0;
  std::memcpy(expected.packet.data(), message.data(), expected.packet.size());
  return Drop::none;
}

// RFC 6428 section 3.3: verification is part of the session and may take the place of a continuity
// packet. It changes no session state (section 3.6), so it keeps alive only a session that is up.
Drop Shard::receive_verification(std::uint32_t lsp, std::uint16_t port, wire::Bytes message,
                                 Instant now) {
  oam::EndPoint& end_point = end_points_[lsp];
  const Drop drop = end_point.receive_verification(message, now);
  if (drop != Drop::none) return drop;
  lsp_changed(lsp, now);  // takes a mis-connected session down
  const oam::Continuity& session = end_point.continuity();
  if (port == expected_[lsp].port && session.state() == wire::BfdState::up) {
    const bool was_overdue = expected_[lsp].overdue;
    await_packet(lsp, now);
    if (was_overdue) note_return(lsp, oam::Hearing::Return::gap, now);
  }
  return Drop::none;
}

Drop Shard::receive_psc(std::uint32_t lsp, wire::Bytes message, Instant now) {
  const auto packet = wire::decode_psc(message);
  if (!packet) return Drop::bad_psc;
  const LspForwarding& forwarding = forwarding_[lsp];
  if (forwarding.domain == LspForwarding::no_domain) return Drop::oam_disabled;
  // While mis-connected, the message is some other domain's.
  if (end_points_[lsp].defects().has(Defect::misconnectivity)) return Drop::not_selected;
  members_[forwarding.domain].domain.receive(forwarding.path, *packet, now);
  protect_.set(forwarding.domain, domain_changed(forwarding.domain, now));
  return Drop::none;
}

Drop Shard::receive_measurement(std::uint32_t lsp, wire::Channel channel, wire::Bytes bytes,
                                Instant now) {
  const auto message = wire::decode_measurement(channel, bytes);
  if (!message) return Drop::bad_measurement;
  const oam::Counts counts = forwarding_[lsp].counts();
  oam::EndPoint& end_point = end_points_[lsp];
  if (!message->response) {
    const oam::LspConfig& config = end_point.config();
    if (!(channel == wire::Channel::loss ? config.answer_loss : config.answer_delay)) {
      return Drop::oam_disabled;
    }
    if (const auto response = oam::respond(*message, counts, time_of_day(now))) {
      send_measurement(lsp, *response);
    }
    return Drop::none;
  }

  if (!end_point.measuring(channel)) return Drop::oam_disabled;
  if (message->version != 0 || message->session != end_point.measurement_session()) {
    return Drop::bad_measurement;
  }
  if (!end_point.receive_response(*message, counts, time_of_day(now))) {
    outputs_.report({now, end_point.config().id, MeasurementStopped{channel, message->code}});
  }
  return Drop::none;
}

}  // namespace pscd
