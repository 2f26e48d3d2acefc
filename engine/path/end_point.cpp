#include "engine/path/end_point.hpp"

#include <utility>

#include "engine/path/delay.hpp"

namespace pscd::oam {

// The incoming label is unique on this node and the same after a restart, so it serves as the
// discriminator: a far end that still remembers the session is understood at once.
EndPoint::EndPoint(const LspConfig& config, Instant start)
    : continuity_(static_cast<std::uint32_t>(config.in_label), config.cc_interval.value_or(1s)),
      next_second_(config.measure || config.mep_id ? start : never),
      config_(config),
      loss_(config.degrade_rule) {}

void EndPoint::reconfigure(const LspConfig& config, Instant now) {
  const LspConfig before = std::exchange(config_, config);
  const auto discriminator = static_cast<std::uint32_t>(config.in_label);
  const bool same_path = config.port == before.port && config.in_label == before.in_label &&
                         config.out_label == before.out_label;
  if (!config.cc_interval) {
    continuity_ = Continuity(discriminator, 1s);
  } else if (same_path && before.cc_interval) {
    continuity_.retime(*config.cc_interval);
  } else {
    continuity_.restart(discriminator, *config.cc_interval);
  }

  if (!config.measure) loss_ = LossMeter(config.degrade_rule);
  loss_.set_rule(config.degrade_rule);
  if (!same_path) loss_.restart();
  if (!same_path || !config.measure) delay_.reset();
  if (!config.measure && !config.mep_id) {
    next_second_ = never;
  } else if (next_second_ == never) {
    next_second_ = now;
  }
}

Drop EndPoint::receive_continuity(wire::Bytes message, Instant now) {
  const auto packet = wire::decode_bfd(message);
  if (!packet) return Drop::bad_bfd;
  if (!config_.cc_interval) return Drop::oam_disabled;
  if (!continuity_.is_mine(*packet)) {
    if (config_.peer_mep_id) misconnected(now);
    return Drop::wrong_discriminator;
  }
  continuity_.receive(*packet);
  return Drop::none;
}

// RFC 6428 section 3.7.2. The session state in a verification message is ignored (section 3.6).
Drop EndPoint::receive_verification(wire::Bytes message, Instant now) {
  const auto packet = wire::decode_verification(message);
  if (!packet) return Drop::bad_bfd;
  if (!config_.peer_mep_id) return Drop::oam_disabled;
  if (packet->source != config_.peer_mep_id || !continuity_.is_mine(packet->bfd)) misconnected(now);
  return Drop::none;
}

void EndPoint::misconnected(Instant now) { misconnection_ends_ = now + 3500ms; }

Drop EndPoint::receive_fault(wire::Bytes message, Instant now) {
  const auto fault = wire::decode_fault(message);
  if (!fault) return Drop::bad_fault_message;
  faults_.receive(*fault, now);
  return Drop::none;
}

bool EndPoint::receive_response(const wire::Measurement& response, Counts counts, Duration clock) {
  Querier& querier = queriers_[response.channel == wire::Channel::delay];
  querier.unanswered = 0;
  if (response.code >= static_cast<std::uint8_t>(wire::ResponseCode::first_error)) {
    // RFC 6374 sections 4.2.5 and 4.3.4 end the operation. A new one is tried a minute later.
    querier.pause_seconds = 60;
    forget_measurement(response.channel, true);
    return false;
  }
  if (response.channel == wire::Channel::delay) {
    delay_ = two_way_delay(response, clock);
  } else if (!signal_fail(defects_)) {
    loss_.receive(response, counts.received, clock);
  }
  return true;
}

// SessionResponseTimeout, in RFC 6374 section 4.1. Without a continuity check the silence may be
// the very loss that raised the degrade, which therefore stands.
bool EndPoint::count_query(wire::Channel channel) {
  constexpr std::uint8_t patience = 10;
  std::uint8_t& unanswered = queriers_[channel == wire::Channel::delay].unanswered;
  const bool session_up = continuity_.state() == wire::BfdState::up;
  if (signal_fail(defects_) || (config_.cc_interval && !session_up)) unanswered = 0;
  if (unanswered > patience || unanswered++ < patience) return true;
  forget_measurement(channel, session_up);
  return false;
}

void EndPoint::forget_measurement(wire::Channel channel, bool degrade_too) {
  if (channel == wire::Channel::delay) return delay_.reset();
  loss_.restart();
  if (degrade_too) loss_.clear_degrade();
}

bool EndPoint::expire(Instant now) {
  if (misconnection_ends_ <= now) misconnection_ends_ = never;
  faults_.expire(now);
  if (now < next_second_) return false;
  const auto seconds = 1 + (now - next_second_) / 1s;
  next_second_ += seconds * 1s;
  for (Querier& querier : queriers_) {
    querier.pause_seconds =
        static_cast<std::uint8_t>(std::max(querier.pause_seconds - seconds, 0L));
  }
  return true;
}

Instant EndPoint::next_deadline() const {
  return std::min({next_second_, misconnection_ends_, faults_.next_deadline()});
}

Defects EndPoint::update() {
  Defects defects = outside_;
  defects.set(Defect::loss_of_continuity, continuity_.lost());
  defects.set(Defect::misconnectivity, misconnection_ends_ != never);
  defects.set(Defect::link_down_indication, faults_.link_down());
  defects.set(Defect::lock_report, faults_.locked());
  defects.set(Defect::packet_loss, loss_.degraded());

  // RFC 6428 sections 3.2 and 3.7.2.
  auto reason = wire::Diagnostic::none;
  if (defects.has_any({Defect::carrier_loss, Defect::link_down_indication, Defect::lock_report})) {
    reason = wire::Diagnostic::path_down;
  } else if (defects.has(Defect::misconnectivity)) {
    reason = wire::Diagnostic::misconnectivity;
  }
  continuity_.hold_down(reason);

  // Frames lost to an outage, or counted by a far end that has since restarted, are no degrade.
  const bool failed = signal_fail(defects) && !signal_fail(defects_);
  if (std::exchange(last_state_, continuity_.state()) != continuity_.state() || failed) {
    loss_.restart();
    delay_.reset();
  }
  if (failed) ++signal_failures_;
  if (signal_degrade(defects) && !signal_degrade(defects_)) ++signal_degrades_;
  return defects_ = defects;
}

// The identifier, and the DS field of the class that OAM travels in.
std::uint32_t EndPoint::measurement_session() const {
  return static_cast<std::uint32_t>(config_.in_label) << 6 | wire::oam_traffic_class << 3;
}

LspStatus EndPoint::status(Counts counts) const {
  LspStatus status{.cc = std::nullopt,
                   .defects = defects_,
                   .signal_failures = signal_failures_,
                   .signal_degrades = signal_degrades_,
                   .counts = counts,
                   .inbound = loss_.inbound(),
                   .outbound = loss_.outbound(),
                   .delay = delay_};
  if (config_.cc_interval) {
    status.cc = continuity_.state();
    status.remote_defect = continuity_.remote_defect();
    status.transmit_interval = continuity_.transmit_interval().value_or(0s);
    status.detection_time = continuity_.detection_time();
  }
  return status;
}

}  // namespace pscd::oam
