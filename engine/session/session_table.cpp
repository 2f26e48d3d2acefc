#include "engine/session/session_table.hpp"

namespace pscd::oam {
namespace {

Continuity new_session(const SessionConfig& config) {
  return {config.discriminator, config.interval.value_or(1s)};
}

}  // namespace

void SessionTable::reserve(Growth& growth, std::size_t count) {
  growth.reserve(sessions_, count);
  detector_.reserve(growth, count);
  transmitter_.reserve(growth, count);
}

void SessionTable::add(SessionId id, const SessionConfig& config, Instant start) {
  invariant(!has(id), "a new session takes a free slot");
  invariant(config.port < most_ports, "a session's port exists");
  put_slot(sessions_, id.value,
           {.bfd = new_session(config),
            .enabled = config.interval.has_value(),
            .agreed_detection_time = 3 * config.interval.value_or(0s)});
  detector_.add(id.value, config.port);
  transmitter_.add(id.value, config, start);
  if (config.interval) detector_.set_deadline(id.value, clock_.at(start) + startup_detection_time);
}

void SessionTable::change(SessionId id, const SessionConfig& config, bool same_far_end,
                          Instant now) {
  invariant(has(id), "a session that is changed exists");
  invariant(config.port < most_ports, "a session's port exists");
  Session& session = sessions_[id.value];
  const Duration detection_before = session.bfd.detection_time();
  if (!config.interval) {
    session.bfd = new_session(config);
  } else if (same_far_end && session.enabled) {
    session.bfd.retime(*config.interval);
  } else {
    session.bfd.restart(config.discriminator, *config.interval);
  }
  session.enabled = config.interval.has_value();

  transmitter_.change(id.value, config, now);
  detector_.set_port(id.value, config.port);
  if (!session.enabled) {
    detector_.stop(id.value);
  } else if (detector_.deadline(id.value) == never ||
             session.bfd.detection_time() != detection_before) {
    restart_detection(id, now);
  }
  follow_state(id, now);
}

void SessionTable::remove(SessionId id) {
  sessions_[id.value].enabled = false;
  transmitter_.stop(id.value);
  detector_.stop(id.value);
  detector_.set_port(id.value, Detector::no_port);
}

Drop SessionTable::receive(SessionId id, wire::Bytes message, Instant now) {
  prefetch_slot(sessions_, id.value + lsps_ahead);
  Session& session = sessions_[id.value];
  const auto packet = wire::decode_bfd(message);
  if (!packet) return Drop::bad_bfd;
  if (!session.enabled) return Drop::oam_disabled;
  if (!session.bfd.is_mine(*packet)) return Drop::wrong_discriminator;

  const bool was_at_rate = session.bfd.at_agreed_rate();
  session.bfd.receive(*packet);
  follow_state(id, now);
  listener_->session_changed(id, now);

  const bool was_overdue = overdue(id);
  const Duration first_stage = restart_detection(id, now);
  if (!session.bfd.at_agreed_rate()) {
    listener_->packet_arrived(id, Arrival::slow_rate, now);
  } else if (was_overdue || !was_at_rate) {
    listener_->packet_arrived(id, was_overdue ? Arrival::after_gap : Arrival::new_session, now);
  }
  // Only the fixed part is compared, so a packet whose Length field is greater is never expected.
  const bool repeats = session.bfd.steady() && message[3] == wire::bfd_size;
  detector_.expect(id.value, message, repeats ? first_stage : 0s);
  return Drop::none;
}

void SessionTable::keep_alive(SessionId id, Instant now) {
  if (!sessions_[id.value].up()) return;
  const bool was_overdue = overdue(id);
  restart_detection(id, now);
  if (was_overdue) listener_->packet_arrived(id, Arrival::after_gap, now);
}

void SessionTable::send_by(SessionId id, Instant when) {
  if (sessions_[id.value].enabled) transmitter_.send_by(id.value, when);
}

void SessionTable::mute(SessionId id, bool on, Instant now) {
  sessions_[id.value].muted = on;
  transmitter_.invalidate(id.value);
  if (!on) send_by(id, now);
}

Instant SessionTable::last_heard(SessionId id, Instant now) const {
  const Session& session = sessions_[id.value];
  const bool lost = session.bfd.lost();
  if (lost && detector_.timed_out_slowly(id.value)) return now - startup_detection_time;
  if (session.fell_at == Instant::min()) return now;
  const Instant fell = std::min(clock_.real(session.fell_at), now);
  return lost || session.bfd.far_end_timed_out() ? fell - session.agreed_detection_time : fell;
}

void SessionTable::retry_handshake(SessionId id, Instant now) {
  Continuity& bfd = sessions_[id.value].bfd;
  bfd.forget_far_end();
  if (bfd.urgent()) follow_state(id, now);
}

void SessionTable::time_out_by(SessionId id, Instant when) {
  packet_invariant(sessions_[id.value].enabled, "only an enabled session times out");
  detector_.set_deadline(id.value, std::min(detector_.deadline(id.value), clock_.at(when)));
}

void SessionTable::time_out_now(SessionId id, Instant now) {
  detector_.set_deadline(id.value, time_out(id, now));
}

int SessionTable::detect(Instant now, std::span<const Instant> received_until, int most) {
  return detector_.expire(
      clock_.at(now), most,
      [&](std::uint32_t id) { return judged_until({id}, received_until, now); },
      [&](std::uint32_t id) { return time_out({id}, now); });
}

// Brings the two ready frames into line with the state machine, after any input to it.
void SessionTable::follow_state(SessionId id, Instant now) {
  Session& session = sessions_[id.value];
  if (!session.enabled) return;
  if (std::exchange(session.was_up, session.up()) && !session.up()) {
    session.fell_at = clock_.at(now);
    detector_.expect_nothing(id.value);
  }
  transmitter_.invalidate(id.value);
  if (session.bfd.urgent()) transmitter_.send_at(id.value, now);
}

void SessionTable::end_gap(SessionId id, Instant now) {
  detector_.end_gap(id.value, clock_.at(now));
  listener_->packet_arrived(id, Arrival::after_gap, now);
}

// Returns what Detector::restart() does.
Duration SessionTable::restart_detection(SessionId id, Instant now) {
  Session& session = sessions_[id.value];
  const Duration first_stage = detector_.restart(id.value, session.bfd, clock_.at(now));
  if (first_stage != 0s) session.agreed_detection_time = session.bfd.detection_time();
  return first_stage;
}

// Returns the next deadline of the detection timer.
Instant SessionTable::time_out(SessionId id, Instant now) {
  packet_invariant(sessions_[id.value].enabled, "only an enabled session times out");
  prefetch_slot(sessions_, id.value + lsps_ahead);
  Continuity& bfd = sessions_[id.value].bfd;
  bfd.timeout();
  detector_.note_timeout(id.value);
  follow_state(id, now);
  listener_->session_changed(id, now);
  return clock_.at(now) + bfd.detection_time();
}

}  // namespace pscd::oam
