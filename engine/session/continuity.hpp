// The state machine of a continuity check: a BFD session (RFC 5880) in the coordinated mode of
// RFC 6428. It keeps no timers. Its owner sends at transmit_interval() less jitter, or at once if
// urgent(), and calls timeout() when detection_time() passes with no accepted packet.
#pragma once

#include <optional>

#include "base/time.hpp"
#include "engine/wire/bfd.hpp"

namespace pscd::oam {

inline constexpr std::uint32_t starting_interval_us = 1'000'000;

// A mis-connection ends once it has not shown for this long (RFC 6428 section 3.7.4.2).
inline constexpr Duration misconnection_hold = 3500ms;

// How long a path may take to come up before it is declared failed: three packets at the
// starting rate (RFC 6428 section 3.7.1).
inline constexpr Duration startup_detection_time = 3s;

class Continuity {
 public:
  Continuity(std::uint32_t discriminator, Duration interval);

  // Changes the rate of a running session, by a Poll sequence.
  void retime(Duration interval);
  // Starts again with a new discriminator. A loss of continuity stands until the new session is up.
  void restart(std::uint32_t discriminator, Duration interval);

  bool is_mine(const wire::Bfd& packet) const {
    return packet.your_discriminator == 0 || packet.your_discriminator == discriminator_;
  }
  // Takes a packet for which is_mine() holds.
  void receive(const wire::Bfd& packet);
  void timeout();
  // Forgets the far end's discriminator now, and not at the second timeout, if the session has
  // timed out and heard nothing since. That changes the packet, which is therefore sent at once
  // (RFC 5880 section 6.8.7).
  void forget_far_end();
  // Ends a loss of continuity although the session is not up.
  void forgive() { lost_ = false; }
  // Keeps the session down for a defect found by other means. Diagnostic::none releases it.
  void hold_down(wire::Diagnostic reason);

  // The periodic packet.
  wire::Bfd packet() const;
  // The packet to send now, which may be a Final.
  wire::Bfd take_packet();
  bool urgent() const { return changed_ || final_owed_; }
  // Empty while the far end wants no periodic packets.
  std::optional<Duration> transmit_interval() const;
  Duration detection_time() const;
  // One and a half intervals. After this much silence a packet is missing, and not merely late.
  Duration overdue_time() const {
    return detection_time() / remote_.multiplier / 1us * 3 / 2 * 1us;
  }

  wire::BfdState state() const { return state_; }
  wire::Diagnostic diagnostic() const { return diagnostic_; }
  // Up at both ends, and the last packet received would change nothing if it came again.
  bool steady() const {
    return state_ == wire::BfdState::up && remote_.state == state_ && !remote_.poll &&
           !remote_.final;
  }
  // Up at both ends, with no change of rate waiting to be acknowledged.
  bool at_agreed_rate() const {
    return state_ == wire::BfdState::up && remote_.state == state_ && !polling_;
  }
  bool held_down() const { return held_down_; }
  // The far end has announced with AdminDown that it will send no more.
  bool switched_off() const { return remote_.state == wire::BfdState::admin_down; }
  // Loss of continuity: from a timeout until the session is up again.
  bool lost() const { return lost_; }
  // The far end says that it does not hear us properly (RDI). That is its signal fail, not ours.
  bool remote_defect() const;
  bool far_end_timed_out() const {
    return remote_defect() && remote_.diagnostic == wire::Diagnostic::detection_expired;
  }

 private:
  std::uint32_t advertised_us() const;
  void send_now_if_faster(std::optional<Duration> interval_before);
  void change(wire::BfdState state, wire::Diagnostic diagnostic);

  std::uint32_t discriminator_;
  std::uint32_t interval_us_;
  std::uint32_t acknowledged_us_;  // the interval that the far end knows, while we poll
  wire::Bfd remote_;               // the last packet accepted
  wire::BfdState state_ = wire::BfdState::down;
  wire::Diagnostic diagnostic_ = wire::Diagnostic::none;
  bool held_down_ = false;
  bool polling_ = false;
  bool final_owed_ = false;
  bool changed_ = false;
  bool lost_ = false;
};

// Shortens an interval by up to a quarter (RFC 5880 section 6.8.7).
constexpr Duration jittered(Duration interval, std::uint8_t random) {
  return interval - interval * random / 1024;
}

}  // namespace pscd::oam
