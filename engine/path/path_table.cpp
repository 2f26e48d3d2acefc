#include "engine/path/path_table.hpp"

#include "engine/path/channel.hpp"
#include "engine/path/delay.hpp"
#include "engine/path/responder.hpp"

namespace pscd::oam {
namespace {

// The incoming label is unique on this node and the same after a restart, so it serves as the
// discriminator. A far end that still remembers the session is then understood at once.
SessionConfig session_config(const LspConfig& lsp) {
  SessionConfig config{.port = lsp.port,
                       .discriminator = static_cast<std::uint32_t>(lsp.in_label),
                       .interval = lsp.cc_interval};
  wire::encode_channel(
      wire::encode_ethernet(config.header.data(), lsp.next_hop, lsp.source, lsp.framing.vlan),
      lsp.out_label, lsp.framing.cc_channel);
  return config;
}

bool has_addresses_of(const LspConfig& config, const LspForwarding& lsp) {
  auto header = lsp.header;
  wire::encode_ethernet(header.data(), config.next_hop, config.source);
  return header == lsp.header;
}

}  // namespace

PathTable::PathTable(SessionTable& sessions, Outputs& outputs, Duration epoch)
    : sessions_(sessions), outputs_(outputs), epoch_(epoch) {
  sessions_.set_listener(*this);
}

void PathTable::reserve(Growth& growth, std::size_t lsps) {
  growth.reserve(forwarding_, lsps);
  growth.reserve(framings_, lsps);
  growth.reserve(end_points_, lsps);
  growth.reserve(extras_, lsps);
  ports_.reserve(growth, lsps);
  timers_.reserve(growth, lsps);
}

void PathTable::add(std::uint32_t lsp, const LspConfig& config, Instant start) {
  invariant(listener_ != nullptr, "the paths have a listener");
  sessions_.add(session_of(lsp), session_config(config), start);
  put_slot(end_points_, lsp,
           {config, start, extras_, lsp < end_points_.size() ? &end_points_[lsp] : nullptr});
  put_slot(forwarding_, lsp, {});
  connect(lsp, config);
  timers_.grow(lsp + 1U);
  timers_.set(lsp, start);  // the first expiry reads the shared sources
}

void PathTable::change(std::uint32_t lsp, const LspConfig& config, Instant now) {
  EndPoint& end_point = end_points_[lsp];
  const LspForwarding& before = forwarding_[lsp];
  const bool same_route = config.port == before.port && config.in_label == in_label(lsp) &&
                          config.out_label == before.out_label() &&
                          config.framing.vlan == before.vlan;
  if (same_route && config.framing == framings_[lsp] && has_addresses_of(config, before) &&
      end_point.is_configured_as(config))
    return;
  sessions_.change(session_of(lsp), session_config(config), same_route, now);
  if (config.port != before.port) ports_.unsubscribe(lsp);
  connect(lsp, config);
  end_point.reconfigure(config, same_route, now);
  end_point.set_shared(ports_.defects_of(lsp));
  update(lsp, now);
  // A listener that is waiting for this LSP's session would otherwise wait for ever.
  if (!config.cc_interval) listener_->path_heard(lsp, Arrival::new_session, now);
}

void PathTable::remove(std::uint32_t lsp) {
  sessions_.remove(session_of(lsp));
  ports_.unsubscribe(lsp);
  timers_.set(lsp, never);
}

// Points the LSP's frames at its port and next hop, and subscribes it to that port.
void PathTable::connect(std::uint32_t lsp, const LspConfig& config) {
  LspForwarding& forwarding = forwarding_[lsp];
  forwarding.port = config.port;
  forwarding.vlan = put_slot(framings_, lsp, config.framing).vlan;
  wire::encode_ethernet(forwarding.header.data(), config.next_hop, config.source);
  wire::store32(&forwarding.header[wire::ethernet_size],
                wire::LabelEntry{config.out_label}.encode());
  ports_.subscribe(lsp, config.port);
}

Drop PathTable::receive(std::uint32_t lsp, std::uint16_t port, wire::Channel channel,
                        wire::Bytes message, Instant now) {
  // Verification is there to catch miswiring, so it counts on whichever port it arrives.
  const bool own_port = is_on(lsp, port);
  if (!own_port && (channel != wire::Channel::verification || !has(lsp))) return Drop::wrong_port;
  EndPoint& end_point = end_points_[lsp];
  const SessionId session = session_of(lsp);
  Drop drop = Drop::none;
  switch (channel) {
    case wire::Channel::bfd:
    case wire::Channel::continuity:
      if (channel != framings_[lsp].cc_channel) return Drop::unknown_channel;
      drop = sessions_.receive(session, message, now);
      if (drop != Drop::wrong_discriminator) return drop;
      end_point.receive_wrong_discriminator(now);
      update(lsp, now);
      return drop;
    case wire::Channel::verification:
      drop = end_point.receive_verification(message, sessions_[session], now);
      break;
    case wire::Channel::fault: drop = end_point.receive_fault(message, now); break;
    case wire::Channel::loss:
    case wire::Channel::delay: drop = receive_measurement(lsp, channel, message, now); break;
    default: return Drop::unknown_channel;
  }
  if (drop != Drop::none) return drop;
  update(lsp, now);
  // RFC 6428 section 3.3: verification may take the place of a continuity packet. If it showed a
  // mis-connection, update() has taken the session down, and it is not kept alive.
  if (channel == wire::Channel::verification && own_port) sessions_.keep_alive(session, now);
  return Drop::none;
}

Drop PathTable::receive_measurement(std::uint32_t lsp, wire::Channel channel, wire::Bytes bytes,
                                    Instant now) {
  const auto message = wire::decode_measurement(channel, bytes);
  if (!message) return Drop::bad_measurement;
  EndPoint& end_point = end_points_[lsp];
  if (!message->response) {
    const EndPoint::Settings& config = end_point.config();
    if (!(channel == wire::Channel::loss ? config.answer_loss : config.answer_delay)) {
      return Drop::oam_disabled;
    }
    if (const auto response = respond(*message, counts(lsp), time_of_day(now))) {
      send_measurement(outputs_, forwarding_[lsp], *response);
    }
    return Drop::none;
  }

  if (!end_point.measuring(channel)) return Drop::oam_disabled;
  if (message->version != 0 || message->session != end_point.measurement_session()) {
    return Drop::bad_measurement;
  }
  if (!end_point.receive_response(*message, counts(lsp), time_of_day(now))) {
    outputs_.report({now, end_point.config().id, MeasurementStopped{channel, message->code}});
  }
  return Drop::none;
}

void PathTable::indicate(std::uint32_t lsp, Defect defect, bool on, Instant now) {
  if (!has(lsp)) return;
  end_points_[lsp].indicate(defect, on);
  update(lsp, now);
}

void PathTable::silence(std::uint32_t lsp, Silence directions, Instant now) {
  forwarding_[lsp].silence = directions;
  sessions_.expect_nothing(session_of(lsp));
  sessions_.mute(session_of(lsp), directions.sending, now);
}

void PathTable::set_carrier(std::uint16_t port, bool up, Instant now) {
  invariant(port < most_ports, "a port whose carrier changes exists");
  ports_.set_carrier(port, up, now);
}

void PathTable::poll(Instant now, int budget) {
  ports_.fan_out(
      now, budget, [&](std::uint32_t lsp) { follow_sources(lsp, now); },
      [&](std::uint32_t lsp) { listener_->section_heard(lsp, now); });
  timers_.expire(now, budget, [&](std::uint32_t lsp) {
    EndPoint& end_point = end_points_[lsp];
    end_point.set_shared(ports_.defects_of(lsp));
    const bool new_second = end_point.expire(now);
    update(lsp, now);
    if (new_second) send_each_second(lsp, now);
    return end_point.next_deadline();
  });
}

void PathTable::follow_sources(std::uint32_t lsp, Instant now) {
  const Defects shared = ports_.defects_of(lsp);
  if (shared.empty()) {
    // The port has discarded the session's packets so far, and the next may be a second away.
    listener_->path_heard(lsp, Arrival::new_session, now);
    sessions_.send_by(session_of(lsp), now + stagger * lsp);
  }
  if (end_points_[lsp].set_shared(shared)) update(lsp, now);
  if (shared.empty() && section(lsp).check.up && !sessions_[session_of(lsp)].enabled)
    listener_->session_came_up(lsp, now);
}

void PathTable::send_each_second(std::uint32_t lsp, Instant now) {
  EndPoint& end_point = end_points_[lsp];
  const Session& session = sessions_[session_of(lsp)];
  const LspForwarding& forwarding = forwarding_[lsp];
  if (const auto mep_id = end_point.mep_id()) {
    wire::Bfd packet = session.bfd.packet();
    packet.poll = false;
    std::uint8_t* to =
        start_message(outputs_, forwarding, wire::Channel::verification, wire::verification_size);
    if (to != nullptr) wire::encode(packet, *mep_id, to);
  }
  const std::uint32_t id = end_point.measurement_session();
  for (const wire::Channel channel : {wire::Channel::loss, wire::Channel::delay}) {
    if (!end_point.measuring(channel)) continue;
    if (!end_point.count_query(channel, session)) {
      outputs_.report({now, end_point.config().id, MeasurementStopped{channel, std::nullopt}});
      update(lsp, now);
    }
    send_measurement(outputs_, forwarding,
                     channel == wire::Channel::loss
                         ? LossMeter::query(id, counts(lsp), time_of_day(now))
                         : delay_query(id, time_of_day(now)));
  }
}

// Adds up the LSP's defects and passes on what has changed. Every input to an LSP ends here.
void PathTable::update(std::uint32_t lsp, Instant now) {
  prefetch_slot(end_points_, lsp + lsps_ahead);
  EndPoint& end_point = end_points_[lsp];
  const Session& session = sessions_[session_of(lsp)];
  const Defects before = end_point.defects();
  const Defects defects = end_point.collect(session);
  sessions_.hold_down(session_of(lsp), hold_down_reason(defects), now);
  if (end_point.commit(defects, session)) {
    outputs_.report(
        {now, end_point.config().id,
         SessionChanged{session.bfd.state(), session.bfd.diagnostic(), unheard_since(lsp, now)}});
    if (session.up()) listener_->session_came_up(lsp, now);
  }
  if (const Instant next = end_point.next_deadline(); next < timers_.at(lsp))
    timers_.set(lsp, next);
  if (defects == before) return;
  if (const bool misconnected = defects.has(Defect::misconnectivity);
      misconnected != before.has(Defect::misconnectivity))
    forwarding_[lsp].misconnected = misconnected;
  report_defects(lsp, before, now);
  listener_->defects_changed(lsp, before, now);
  if (transits_ != nullptr && forwarding_[lsp].domain == LspForwarding::no_domain)
    transits_->defects_changed(lsp, now);
}

void PathTable::report_defects(std::uint32_t lsp, Defects before, Instant now) {
  const EndPoint& end_point = end_points_[lsp];
  for_each_change(before, end_point.defects(), [&](Defect defect, bool raised, Defects standing) {
    outputs_.report(
        {now, end_point.config().id,
         DefectChanged{defect, raised, standing, raised ? last_good(lsp, {defect}, now) : never}});
  });
}

// A defect that a message or the operator reports has no earlier time than that of the report.
Instant PathTable::last_good(std::uint32_t lsp, Defects defects, Instant now) const {
  Instant earliest = now;
  if (defects.has(Defect::loss_of_continuity))
    earliest = sessions_.last_heard(session_of(lsp), now);
  if (defects.has(Defect::section_failure)) earliest = std::min(earliest, section(lsp).last_good);
  if (defects.has(Defect::carrier_loss))
    earliest = std::min(earliest, ports_.carrier_lost_at(forwarding_[lsp].port));
  return earliest;
}

// The far end's defect may be left from before our session was ever up, and then it is no news. It
// is in the status, for a reader who finds that it has lasted.
Instant PathTable::unheard_since(std::uint32_t lsp, Instant now) const {
  const Session& session = sessions_[session_of(lsp)];
  if (!session.coming_up() || session.fell_at == Instant::min() || !session.bfd.remote_defect())
    return never;
  return sessions_.last_heard(session_of(lsp), now);
}

LspStatus PathTable::status(std::uint32_t lsp, Instant now) const {
  LspStatus status = end_points_[lsp].status(sessions_[session_of(lsp)], counts(lsp));
  if (now == never) return status;
  if (signal_fail(status.defects)) status.last_good = last_good(lsp, status.defects, now);
  if (status.remote_defect && status.cc != wire::BfdState::up)
    status.unheard_since = std::min(unheard_since(lsp, now), now);
  return status;
}

}  // namespace pscd::oam
