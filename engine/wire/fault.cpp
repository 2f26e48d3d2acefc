#include "engine/wire/fault.hpp"

namespace pscd::wire {

std::optional<Fault> decode_fault(Bytes from) {
  constexpr std::size_t fixed_size = 5;
  constexpr std::uint8_t interface_tlv = 1;
  if (from.size() < fixed_size || from[0] >> 4 != 1) return std::nullopt;
  if (from[1] < 1 || from[1] > 2 || from[3] < 1 || from[3] > 20) return std::nullopt;
  if (from[4] > from.size() - fixed_size) return std::nullopt;

  Fault fault{static_cast<FaultType>(from[1]), (from[2] & 2) != 0, (from[2] & 1) != 0, from[3]};
  for (Bytes tlvs = from.subspan(fixed_size, from[4]); !tlvs.empty();
       tlvs = tlvs.subspan(2U + tlvs[1])) {
    if (tlvs.size() < 2 || tlvs[1] > tlvs.size() - 2) return std::nullopt;
    if (tlvs[0] != interface_tlv) continue;
    if (tlvs[1] != sizeof fault.interface) return std::nullopt;
    fault.interface = load64(&tlvs[2]);
  }
  return fault;
}

}  // namespace pscd::wire
