// How a domain is configured. limits.hpp has the range of each setting.
#pragma once

#include "base/time.hpp"
#include "engine/common/terms.hpp"

namespace pscd::psc {

inline constexpr std::uint8_t rapid_messages = 3;  // after each change: RFC 6378 section 4.1
inline constexpr Duration time_to_confirm = 50ms;  // a switch, by the far end: RFC 7271 section 12

struct DomainConfig {
  std::uint32_t id = 0;  // names the domain in events
  Mode mode = Mode::psc;
  ProtectionType type = ProtectionType::one_to_one;
  bool revertive = true;
  bool capabilities_tlv = false;  // in PSC mode, send one with no flags; APS mode always sends it
  bool enabled = true;            // if not, the selector stays where it is and no message is sent
  std::uint8_t member = 0;        // its number in a 1:n group
  Duration wait_to_restore = 5min;
  Duration hold_off = 0ms;
  Duration rapid_interval = 3300us;
  Duration continual_interval = 5s;

  // A far end that sends nothing for this long has failed: RFC 7271 section 12.
  Duration message_timeout() const { return continual_interval * 7 / 2; }
  bool operator==(const DomainConfig&) const = default;
};

// A domain as it is given to a shard.
struct DomainSetup {
  DomainConfig config;
  std::array<std::uint32_t, 2> lsps{};  // the slots of working and protection
  // These two are from before a restart, and count only for a domain that is new to the shard.
  Path remembered = Path::working;
  Orders orders{};
};

}  // namespace pscd::psc
