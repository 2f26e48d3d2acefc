#include "engine/path/end_point.hpp"

#include <utility>

#include "engine/path/delay.hpp"

namespace pscd::oam {

EndPoint::Settings::Settings(const LspConfig& config)
    : id(config.id),
      in_label(config.in_label),
      cc_interval_us(static_cast<std::uint32_t>(config.cc_interval.value_or(0s) / 1us)),
      measure(config.measure),
      answer_loss(config.answer_loss),
      answer_delay(config.answer_delay),
      has_extras(config.measure || config.mep_id || config.peer_mep_id) {}

EndPoint::EndPoint(const LspConfig& config, Instant start, std::vector<Extras>& pool,
                   const EndPoint* replaces)
    : extras_(replaces != nullptr ? replaces->extras_ : no_extras),
      config_(config),
      next_second_(config.measure || config.mep_id ? start : never),
      pool_(&pool) {
  set_extras(config, false);
}

void EndPoint::set_extras(const LspConfig& config, bool keep_measurements) {
  if (!config_.has_extras) return;
  if (extras_ == no_extras) {
    extras_ = static_cast<std::uint32_t>(pool_->size());
    pool_->emplace_back();
  }
  if (!keep_measurements) extras() = {};
  extras().mep_id = config.mep_id;
  extras().peer_mep_id = config.peer_mep_id;
  extras().loss.set_rule(config.degrade_rule);
}

bool EndPoint::is_configured_as(const LspConfig& config) const {
  return config_ == Settings(config) && mep_id() == config.mep_id &&
         peer_mep_id() == config.peer_mep_id &&
         (!config_.has_extras || extras().loss.rule() == config.degrade_rule);
}

void EndPoint::reconfigure(const LspConfig& config, bool same_route, Instant now) {
  const Settings before = std::exchange(config_, Settings(config));
  set_extras(config, before.measure && config.measure);
  if (config.measure && !same_route) {
    extras().loss.restart();
    extras().delay.reset();
  }
  if (!config.measure && !config.mep_id) {
    next_second_ = never;
  } else if (next_second_ == never) {
    next_second_ = now;
  }
}

void EndPoint::receive_wrong_discriminator(Instant now) {
  if (peer_mep_id()) misconnected(now);
}

// RFC 6428 section 3.7.2. The session state in a verification message is ignored (section 3.6).
Drop EndPoint::receive_verification(wire::Bytes message, const Session& session, Instant now) {
  const auto packet = wire::decode_verification(message);
  if (!packet) return Drop::bad_bfd;
  if (!peer_mep_id()) return Drop::oam_disabled;
  if (packet->source != peer_mep_id() || !session.bfd.is_mine(packet->bfd)) {
    misconnected(now);
  }
  return Drop::none;
}

void EndPoint::misconnected(Instant now) { misconnection_ends_ = now + misconnection_hold; }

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
    extras().delay = two_way_delay(response, clock);
  } else if (!signal_fail(defects_)) {
    extras().loss.receive(response, counts.received, clock);
  }
  return true;
}

// SessionResponseTimeout, in RFC 6374 section 4.1. Without a continuity check, the missing
// responses may be due to the very loss that raised a degrade, so that degrade is not cleared.
bool EndPoint::count_query(wire::Channel channel, const Session& session) {
  constexpr std::uint8_t most_unanswered = 10;
  std::uint8_t& unanswered = queriers_[channel == wire::Channel::delay].unanswered;
  if (signal_fail(defects_) || session.coming_up()) unanswered = 0;
  if (unanswered > most_unanswered || unanswered++ < most_unanswered) return true;
  forget_measurement(channel, session.up());
  return false;
}

void EndPoint::forget_measurement(wire::Channel channel, bool degrade_too) {
  if (channel == wire::Channel::delay) return extras().delay.reset();
  extras().loss.restart();
  if (degrade_too) extras().loss.clear_degrade();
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

Defects EndPoint::collect(const Session& session) const {
  Defects defects = indicated_.with(shared_);
  if (session.bfd.lost()) defects.set(Defect::loss_of_continuity, true);
  if (misconnection_ends_ != never) defects.set(Defect::misconnectivity, true);
  if (faults_.link_down()) defects.set(Defect::link_down_indication, true);
  if (faults_.locked()) defects.set(Defect::lock_report, true);
  if (config_.measure && extras().loss.degraded()) defects.set(Defect::packet_loss, true);
  return defects;
}

bool EndPoint::commit(Defects defects, const Session& session) {
  const wire::BfdState state = session.bfd.state();
  // Frames lost to an outage, or counted by a far end that has since restarted, are no degrade.
  const bool failed = signal_fail(defects) && !signal_fail(defects_);
  if ((std::exchange(committed_state_, state) != state || failed) && config_.measure) {
    extras().loss.restart();
    extras().delay.reset();
  }
  if (failed) ++signal_failures_;
  if (signal_degrade(defects) && !signal_degrade(defects_)) ++signal_degrades_;
  defects_ = defects;
  return session.enabled && std::exchange(reported_state_, state) != state;
}

std::uint32_t EndPoint::measurement_session() const {
  return static_cast<std::uint32_t>(config_.in_label) << 6 | wire::oam_traffic_class << 3;
}

LspStatus EndPoint::status(const Session& session, Counts counts) const {
  const Extras measured = config_.measure ? extras() : Extras{};
  LspStatus status{.cc = std::nullopt,
                   .defects = defects_,
                   .signal_failures = signal_failures_,
                   .signal_degrades = signal_degrades_,
                   .counts = counts,
                   .inbound = measured.loss.inbound(),
                   .outbound = measured.loss.outbound(),
                   .delay = measured.delay};
  if (config_.cc_interval_us != 0) {
    status.cc = session.bfd.state();
    status.remote_defect = session.bfd.remote_defect();
    status.switched_off = session.bfd.switched_off();
    status.transmit_interval = session.bfd.transmit_interval().value_or(0s);
    status.detection_time = session.bfd.detection_time();
  }
  return status;
}

}  // namespace pscd::oam
