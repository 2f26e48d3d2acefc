// One continuity session, and what its table tells the listener about it.
#pragma once

#include <array>

#include "engine/session/continuity.hpp"
#include "engine/wire/mpls.hpp"

namespace pscd {

// Sessions that start together should start this far apart. That also spreads the messages that
// their LSPs send each second.
inline constexpr Duration stagger = 5us;

}  // namespace pscd

namespace pscd::oam {

// The time that one session gets to come up after another to the same far end has done so. It is a
// few round trips of a busy node.
inline constexpr Duration handshake_time = 50ms;

// A slot of the SessionTable.
struct SessionId {
  std::uint32_t value;
};

struct SessionConfig {
  std::uint16_t port = 0;
  // All that precedes the BFD packet. The last bytes are unused unless it has a VLAN tag.
  std::array<std::uint8_t, wire::header_size + wire::tag_size> header{};
  std::uint32_t discriminator = 0;
  std::optional<Duration> interval;  // empty: the session is disabled, and stays down
};

struct alignas(64) Session {
  Continuity bfd;
  bool enabled = false;
  bool muted = false;                // it sends nothing
  bool was_up = false;               // before the last input
  Duration agreed_detection_time{};  // from when it last ran at its agreed rate
  Instant fell_at = Instant::min();  // when it last left the Up state, on the detection clock

  bool up() const { return bfd.state() == wire::BfdState::up; }
  bool coming_up() const { return enabled && !up(); }
};

// Why a received packet shows that the far end is running, when that was in doubt.
enum class Arrival : std::uint8_t {
  after_gap,    // a packet was overdue, but the session stayed up
  new_session,  // the session has just come up, or has just reached its agreed rate
  slow_rate,    // the session is not at its agreed rate, and may send only once a second
};

// When a far end was last heard after such a doubt, on the detection clock.
struct Heard {
  void note(Arrival arrival, Duration detection, Instant now) {
    // A gap soon after a handshake must not hide that there was a handshake.
    const bool handshake = arrival != Arrival::after_gap;
    if (handshake || now > at + 2 * detection) by_handshake = handshake;
    at = now;
  }

  Instant at = Instant::min();
  bool by_handshake = false;
};

// What the rules against false switches need to know of a session. See psc::Deferral.
struct CheckState {
  bool enabled = false;
  bool up = false;
  bool at_agreed_rate = false;
  bool switched_off = false;  // by the far end
  bool remote_defect = false;
  bool lost = false;
  bool lost_slowly = false;  // it was not at its agreed rate when it timed out
  bool overdue = false;
  Duration detection{};  // at the agreed rate

  // The packet that brings a check up may still have the far end's old diagnostic.
  bool unheard() const { return remote_defect && !up; }
  bool operator==(const CheckState&) const = default;
};

// Neither function is called for the periodic packets of a session that is up.
class SessionListener {
 public:
  // A packet or a timeout may have changed the session's state or its loss of continuity.
  virtual void session_changed(SessionId id, Instant now) = 0;
  virtual void packet_arrived(SessionId id, Arrival arrival, Instant now) = 0;

 protected:
  ~SessionListener() = default;
};

}  // namespace pscd::oam
