// The status message of a static pseudowire, from behind its channel header: RFC 6478 section 5.
#pragma once

#include <optional>

#include "engine/wire/bytes.hpp"

namespace pscd::wire {

struct PwStatus {
  // Bits of the code, which LDP signals too (RFC 4446 section 3.5).
  static constexpr std::uint32_t not_forwarding = 0x01, client_faults = 0x06, network_faults = 0x18;
  static constexpr std::size_t size = 12;

  std::uint32_t code = 0;
  std::uint16_t refresh_seconds = 0;  // 0: it is never repeated, and never times out
  bool acknowledgement = false;
  bool operator==(const PwStatus&) const = default;
};

struct PwOamMessage {
  std::optional<PwStatus> status;
  bool ignored_a_tlv = false;  // one was unknown or malformed (section 5.3)
};

PwOamMessage decode_pw_oam(Bytes from);
void encode(const PwStatus& status, std::uint8_t* to);

}  // namespace pscd::wire
