// Fault management messages, which a transit node sends to an end point: RFC 6427 section 4.
#pragma once

#include <optional>

#include "engine/wire/bytes.hpp"

namespace pscd::wire {

enum class FaultType : std::uint8_t { alarm_indication = 1, lock_report = 2 };

struct Fault {
  FaultType type = FaultType::alarm_indication;
  bool link_down = false;
  bool removed = false;
  std::uint8_t refresh_seconds = 1;
  std::uint64_t interface = 0;  // the IF_ID; 0 if absent, which RFC 6370 section 4 reserves
};

std::optional<Fault> decode_fault(Bytes from);

// What is sent always has the IF_ID, which clearing needs (section 5.1).
inline constexpr std::size_t fault_size = 15;
void encode(const Fault& fault, std::uint8_t* to);

}  // namespace pscd::wire
