// The settings that the LDP speaker is given, and the notices and outputs that it gives back.
#pragma once

#include <algorithm>
#include <map>
#include <set>
#include <string>
#include <utility>

#include "base/enums.hpp"
#include "base/time.hpp"
#include "control/ldp/message.hpp"
#include "engine/wire/pw_status.hpp"

namespace pscd::ldp {

inline constexpr std::size_t most_peers = 256;  // with that many sessions, none is added on a link
// These limit what one peer may send. A further mapping is released, and a further address is
// ignored.
inline constexpr std::size_t most_bindings = 131'072;
inline constexpr std::size_t most_addresses = 1024;

// An entity is one way of discovering peers: by Hellos to a target, or by Hellos on an interface.
struct EntityConfig {
  Ipv4 target{};
  std::string interface {};
  std::string password{};
  std::uint16_t keep_alive_s = 40;
  std::uint16_t hold_s = 0;  // 0: the default of section 3.5.2
  std::uint16_t pdu_length = default_pdu_length;
  std::uint8_t threshold = 8;  // this many failed initialisations make a notice
  std::uint8_t path_vector_limit = 0;

  bool targeted() const { return target != Ipv4{}; }
  bool operator==(const EntityConfig&) const = default;
};

struct SpeakerConfig {
  Ipv4 transport{};
  std::map<std::uint32_t, EntityConfig> entities{};
};

struct Entity {
  EntityConfig config;
  Instant since;
  Instant next_hello = since;
  Instant last_hello = Instant::min();
  std::uint32_t failed_initializations = 0;
  std::map<Status, std::uint32_t> sent{}, received{};  // fatal notifications
};

// What this end signals for one pseudowire.
struct Offer {
  std::uint32_t label = 0;  // 0 if no label is free
  bool control_word = true;
  std::uint16_t mtu = 1500;
  std::uint32_t status = 0;  // see wire::PwStatus
  bool operator==(const Offer&) const = default;
};
using PseudowireKey = std::pair<Ipv4, std::uint32_t>;  // the target, and the PW id

// What has been agreed with the peer about an offer.
struct Agreement {
  std::uint32_t out_label = 0;
  bool control_word = false;
  std::string trouble{};  // empty: it may carry traffic
};

struct Notice {
  // Numbered as MPLS-LDP-STD-MIB's notifications.
  enum Kind : std::uint8_t {
    threshold_exceeded = 1,
    path_vector_mismatch = 2,
    session_up = 3,
    session_down = 4,
    trouble = 5
  };
  Kind kind;
  std::uint32_t entity;
  Identifier peer;
  std::string text;
  // These are copied from the session, which may have gone by the time that the notice is read.
  Instant counted_since{};
  std::uint32_t unknown_messages = 0;
  std::uint32_t unknown_tlvs = 0;
};

class Outputs {
 public:
  virtual void send_hello(const EntityConfig& by, const Buffer& pdu) = 0;
  // Begins to connect. The outcome is reported to Session::connected() or Session::lost().
  virtual void connect(const Identifier& peer, Ipv4 address, const std::string& password) = 0;
  virtual void disconnect(const Identifier& peer, wire::Bytes last_bytes) = 0;
  virtual void report(const Notice& notice) = 0;

 protected:
  ~Outputs() = default;
};

}  // namespace pscd::ldp
