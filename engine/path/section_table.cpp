#include "engine/path/section_table.hpp"

namespace pscd::oam {
namespace {

// It is the same after a restart, and above every label, which the LSPs use as theirs.
std::uint32_t discriminator_of(const SectionConfig& config) {
  return wire::last_label + 1 + config.mep_id.interface;
}

}  // namespace

SectionTable::SectionTable(Outputs& outputs, std::uint64_t seed)
    : outputs_(outputs), sessions_(*this, seed) {
  sessions_.set_listener(*this);
  for (std::uint16_t port = 0; port < most_ports; ++port)
    sessions_.add({port}, {.port = port, .interval = std::nullopt}, {});
}

void SectionTable::put(std::uint16_t port, const SectionConfig& config, Instant now) {
  Entry& entry = entries_[port];
  const SectionConfig before = std::exchange(entry.config, config);
  if (before == config) return;
  SessionConfig session{
      .port = port, .discriminator = discriminator_of(config), .interval = config.cc_interval};
  wire::encode_section_header(session.header.data(), config.source, wire::Channel::continuity);
  sessions_.change({port}, session, before.mep_id == config.mep_id, now);
  checked_ = config.cc_interval ? checked_ | 1U << port : checked_ & ~(1U << port);
  if (!config.cc_interval) entry = {.config = config, .carrier = entry.carrier};
  if (before.cc_interval && !config.cc_interval) send_admin_down(port, 0);
  if (config.peer_mep_id != before.peer_mep_id) entry.misconnection_ends = never;
  if (config.cc_interval) entry.next_verification = std::min(entry.next_verification, now);
  timers_.set(port, entry.next_verification);
  session_changed({port}, now);
}

void SectionTable::set_carrier(std::uint16_t port, bool up, Instant now) {
  entries_[port].carrier = up;
  if (!entries_[port].config.cc_interval) return;
  session_changed({port}, now);
  if (up) sessions_.send_by({port}, now);
}

Drop SectionTable::receive(std::uint16_t port, wire::Channel channel, wire::Bytes message,
                           Instant now) {
  if (channel == wire::Channel::verification) return receive_verification(port, message, now);
  if (channel != wire::Channel::continuity) return Drop::unknown_channel;
  if (sessions_.receive_heartbeat({port}, port, message, now)) return Drop::none;
  const Drop drop = sessions_.receive({port}, message, now);
  if (drop == Drop::oam_disabled) return refuse(port, message, now);
  if (drop == Drop::wrong_discriminator && entries_[port].config.peer_mep_id)
    raise_misconnection(port, now);
  return drop;
}

// RFC 6428 section 3.7.2. A section that hears itself is looped, whatever peer it expects.
Drop SectionTable::receive_verification(std::uint16_t port, wire::Bytes message, Instant now) {
  const auto packet = wire::decode_verification(message);
  if (!packet) return Drop::bad_bfd;
  Entry& entry = entries_[port];
  if (!entry.config.cc_interval) return Drop::oam_disabled;
  entry.far_mep_id = packet->section;
  const bool mine = sessions_[{port}].bfd.is_mine(packet->bfd);
  const auto& expected = entry.config.peer_mep_id;
  if (packet->section == entry.config.mep_id ||
      (expected && (packet->section != expected || !mine))) {
    raise_misconnection(port, now);
  } else if (mine) {
    sessions_.keep_alive({port}, now);
  }
  return Drop::none;
}

// A port whose check is off answers with AdminDown (RFC 5880 section 6.8.16). The check can
// therefore be turned on or off at one end at a time, without failing every LSP on the link.
Drop SectionTable::refuse(std::uint16_t port, wire::Bytes message, Instant now) {
  const wire::Bfd theirs = wire::decode_bfd(message).value_or(wire::Bfd{});
  Entry& entry = entries_[port];
  if (theirs.state == wire::BfdState::admin_down || now < entry.last_refusal + 1ms)
    return Drop::oam_disabled;
  entry.last_refusal = now;
  send_admin_down(port, theirs.my_discriminator);
  return Drop::oam_disabled;
}

void SectionTable::send_admin_down(std::uint16_t port, std::uint32_t far_discriminator) {
  std::uint8_t* to = start_message(port, wire::Channel::continuity, wire::bfd_size);
  if (to == nullptr) return;
  wire::encode(wire::Bfd{.state = wire::BfdState::admin_down,
                         .diagnostic = wire::Diagnostic::admin_down,
                         .my_discriminator = discriminator_of(entries_[port].config),
                         .your_discriminator = far_discriminator,
                         .desired_tx_us = starting_interval_us,
                         .required_rx_us = starting_interval_us},
               to);
}

void SectionTable::raise_misconnection(std::uint16_t port, Instant now) {
  entries_[port].misconnection_ends = now + misconnection_hold;
  timers_.set(port, std::min(timers_.at(port), entries_[port].misconnection_ends));
  session_changed({port}, now);
}

std::uint8_t* SectionTable::start_message(std::uint16_t port, wire::Channel channel,
                                          std::size_t size) {
  std::uint8_t* to =
      outputs_.urgent_frame(port, std::max(wire::section_header_size + size, wire::shortest_frame));
  if (to == nullptr) return nullptr;
  std::memset(to, 0, wire::shortest_frame);
  return wire::encode_section_header(to, entries_[port].config.source, channel);
}

// When one section times out, the rules ask whether the others have missed a packet. So all are
// judged up to one time.
bool SectionTable::poll(Instant now, std::span<const Instant> received_until) {
  if (now < std::min(next_detection(), next_task())) return false;
  Instant everywhere = now;
  for (std::size_t port = 0; port < received_until.size(); ++port) {
    if ((checked_ >> port & 1) != 0) everywhere = std::min(everywhere, received_until[port]);
  }
  std::array<Instant, most_ports> judged;
  judged.fill(everywhere);
  sessions_.detect(now, judged, most_ports);
  timers_.expire(now, most_ports, [&](std::uint32_t port) {
    return run_timers(static_cast<std::uint16_t>(port), now);
  });
  sessions_.transmit(now, most_ports);
  return true;
}

Instant SectionTable::run_timers(std::uint16_t port, Instant now) {
  Entry& entry = entries_[port];
  if (entry.misconnection_ends <= now) {
    entry.misconnection_ends = never;
    session_changed({port}, now);
  }
  if (entry.next_verification <= now) {
    entry.next_verification = now + 1s;
    wire::Bfd packet = sessions_[{port}].bfd.packet();
    packet.poll = false;
    if (auto* to = start_message(port, wire::Channel::verification, wire::verification_size))
      wire::encode(packet, entry.config.mep_id, to);
  }
  return std::min(entry.next_verification, entry.misconnection_ends);
}

void SectionTable::session_changed(SessionId id, Instant now) {
  using enum wire::Diagnostic;
  Entry& entry = entries_[id.value];
  const Session& session = sessions_[id];
  if (session.bfd.switched_off()) sessions_.forgive(id);
  if (entry.up && !session.up()) entry.state.last_good = sessions_.last_heard(id, now);
  if (session.bfd.switched_off()) entry.state.last_good = never;
  // A far end that has just come up learns at once whom it is joined to.
  if (!std::exchange(entry.up, session.up()) && session.up()) {
    entry.next_verification = now;
    timers_.set(id.value, now);
  }
  entry.state.misconnected = entry.misconnection_ends != never;
  if (entry.config.cc_interval)
    sessions_.hold_down(id,
                        !entry.carrier             ? path_down
                        : entry.state.misconnected ? misconnectivity
                                                   : none,
                        now);
  const bool failed = state(static_cast<std::uint16_t>(id.value)).failed();
  if (!std::exchange(entry.failed, failed) && failed) ++entry.state.failures;
}

// The far end may be running again, and the last packets of the other sections may have reached it
// while it was stopped.
void SectionTable::packet_arrived(SessionId id, Arrival arrival, Instant now) {
  // A far end whose check is off says so every second, which is no news.
  const bool off = sessions_[id].bfd.switched_off();
  if (std::exchange(entries_[id.value].far_end_off, off) && off) return;
  SectionState& state = entries_[id.value].state;
  ++(arrival == Arrival::after_gap ? state.gaps : state.handshakes);
  for (std::uint32_t others = checked_ & ~(1U << id.value); others != 0; others &= others - 1)
    sessions_.retry_handshake({static_cast<std::uint32_t>(std::countr_zero(others))}, now);
}

SectionState SectionTable::state(std::uint16_t port) const {
  const Entry& entry = entries_[port];
  if (!entry.config.cc_interval) return {};
  SectionState state = entry.state;
  state.check = sessions_.state({port});
  state.far_node = entry.far_mep_id ? entry.far_mep_id->node : 0;
  if (state.check.detection == 0s) state.check.detection = 3 * *entry.config.cc_interval;
  state.session = sessions_[{port}].bfd.state();
  return state;
}

SectionStatus SectionTable::status(std::uint16_t port) const {
  if (!entries_[port].config.cc_interval) return {};
  const Continuity& bfd = sessions_[{port}].bfd;
  return {state(port), bfd.transmit_interval().value_or(0s), bfd.detection_time(),
          entries_[port].far_mep_id};
}

}  // namespace pscd::oam
