// engine/session/ runs the BFD continuity sessions of one core, on that core's thread. It sends
// their packets, detects their timeouts, and tells a listener. It does not know what a session
// monitors.
//
// A session that is up repeats one packet in each direction. Both are held ready, so that the
// steady state touches 96 bytes and two timers for each session, and runs no protocol logic.
#pragma once

#include "engine/session/detection_clock.hpp"
#include "engine/session/detector.hpp"
#include "engine/session/transmitter.hpp"

namespace pscd::oam {

class SessionTable {
 public:
  SessionTable(Outputs& outputs, std::uint64_t seed) : transmitter_(outputs, seed) {}

  void reserve(Growth& growth, std::size_t count);

  // The listener must be set before any packet or timeout.
  void set_listener(SessionListener& listener) { listener_ = &listener; }

  // The listener hears nothing of what add(), change(), remove() and hold_down() do, since their
  // caller knows. `id` is the first that has never been used, or one that was removed.
  void add(SessionId id, const SessionConfig& config, Instant start);
  // The session keeps running if it still has the `same_far_end`, and otherwise starts again.
  void change(SessionId id, const SessionConfig& config, bool same_far_end, Instant now);
  void remove(SessionId id);
  // Keeps the session down for a defect found by other means. Diagnostic::none releases it.
  void hold_down(SessionId id, wire::Diagnostic reason, Instant now) {
    Continuity& bfd = sessions_[id.value].bfd;
    if (reason == wire::Diagnostic::none && !bfd.held_down()) return;
    bfd.hold_down(reason);
    follow_state(id, now);
  }
  void forgive(SessionId id) { sessions_[id.value].bfd.forgive(); }
  // Until the next packet that receive() is given, receive_heartbeat() takes none.
  void expect_nothing(SessionId id) { detector_.expect_nothing(id.value); }
  void mute(SessionId id, bool on, Instant now);
  // Siblings are two sessions to one far end. When one times out, overdue() is up to date for the
  // other, although its packets come through another port.
  void set_sibling(SessionId id, std::optional<SessionId> sibling) {
    detector_.set_sibling(id.value, sibling ? sibling->value : Detector::no_sibling);
  }

  // Takes the packet if it repeats the last one of a session that is up, and says whether it did.
  bool receive_heartbeat(SessionId id, std::uint16_t port, wire::Bytes message, Instant now) {
    detector_.prefetch_neighbours(id.value);
    if (!detector_.expects(id.value, port, message)) [[unlikely]]
      return false;
    if (detector_.overdue(id.value)) [[unlikely]] {
      end_gap(id, now);
    } else {
      detector_.extend(id.value, clock_.at(now));
    }
    ++heartbeats_received_;
    return true;
  }
  // Takes any other BFD packet that came to the session's port.
  Drop receive(SessionId id, wire::Bytes message, Instant now);
  // Counts another kind of packet as proof of continuity, if the session is up.
  void keep_alive(SessionId id, Instant now);

  // Sends the next packet by `when`, if the session is enabled.
  void send_by(SessionId id, Instant when);
  // Makes a session that has timed out send at once, and not up to a second later.
  void retry_handshake(SessionId id, Instant now);
  // Makes the session time out at `when` or sooner, unless a packet comes.
  void time_out_by(SessionId id, Instant when);
  void time_out_now(SessionId id, Instant now);
  void discount_pause(Duration pause, Instant ended) { clock_.discount(pause, ended); }
  void note_overflow(std::uint16_t port, Instant when) {
    detector_.note_overflow(port, clock_.at(when));
  }

  // Times out about `most` sessions at most, and returns how many. `received_until` gives, for each
  // port, the time before which every frame that came to it has been passed to the engine.
  int detect(Instant now, std::span<const Instant> received_until, int most);
  // Sends about `share` of the packets that are due.
  void transmit(Instant now, int share) { transmitter_.send_due(sessions_, now, share); }
  // Returns how many packets receive_heartbeat() has taken since the last call.
  std::uint32_t take_heartbeat_count() { return std::exchange(heartbeats_received_, 0); }

  Instant next_detection() const { return clock_.real(detector_.earliest()); }
  Instant next_transmission() const { return transmitter_.next_deadline(); }
  // The time, on the detection clock, up to which the silence of a session is certain.
  Instant judged_until(SessionId id, std::span<const Instant> received_until, Instant now) const {
    return clock_.at(std::min(received_until[port(id)], now));
  }

  const Session& operator[](SessionId id) const { return sessions_[id.value]; }
  bool has(SessionId id) const {
    return id.value < sessions_.size() && port(id) != Detector::no_port;
  }
  std::uint16_t port(SessionId id) const { return detector_.port(id.value); }
  // Whether a packet has been missed, although the detection time has not passed yet.
  bool overdue(SessionId id) const { return detector_.overdue(id.value); }
  // For a session that has left the Up state: when the last packet came before it timed out, or
  // before the far end did. Otherwise it is when it left.
  Instant last_heard(SessionId id, Instant now) const;
  // For what overdue() and state() read.
  void prefetch(SessionId id) const {
    detector_.prefetch(id.value);
    prefetch_slot(sessions_, id.value);
  }
  CheckState state(SessionId id) const {
    const Session& session = sessions_[id.value];
    const Continuity& bfd = session.bfd;
    return {session.enabled,
            session.up(),
            bfd.at_agreed_rate(),
            bfd.switched_off(),
            bfd.remote_defect(),
            bfd.lost(),
            bfd.lost() && detector_.timed_out_slowly(id.value),
            overdue(id),
            session.agreed_detection_time};
  }
  const DetectionClock& clock() const { return clock_; }
  Duration shortest_interval() const { return transmitter_.shortest_interval(); }
  std::uint64_t heartbeat_demand() const { return transmitter_.demand(); }

 private:
  void follow_state(SessionId id, Instant now);
  void end_gap(SessionId id, Instant now);
  Duration restart_detection(SessionId id, Instant now);
  Instant time_out(SessionId id, Instant now);

  DetectionClock clock_;
  std::uint32_t heartbeats_received_ = 0;
  Detector detector_;
  Transmitter transmitter_;
  std::vector<Session> sessions_;
  SessionListener* listener_ = nullptr;
};

}  // namespace pscd::oam
