#include "engine/wire/fault.hpp"

namespace pscd::wire {

namespace {

constexpr std::size_t tlvs_at = 5;
constexpr std::uint8_t interface_tlv = 1;

}  // namespace

void encode(const Fault& fault, std::uint8_t* to) {
  to[0] = 0x10;
  to[1] = static_cast<std::uint8_t>(fault.type);
  to[2] = static_cast<std::uint8_t>((fault.link_down ? 2 : 0) | (fault.removed ? 1 : 0));
  to[3] = fault.refresh_seconds;
  to[4] = fault_size - tlvs_at;
  to[5] = interface_tlv;
  to[6] = sizeof fault.interface;
  store64(to + 7, fault.interface);
}

std::optional<Fault> decode_fault(Bytes from) {
  if (from.size() < tlvs_at || from[0] >> 4 != 1) return std::nullopt;
  if (from[1] < 1 || from[1] > 2 || from[3] < 1 || from[3] > 20) return std::nullopt;
  if (from[4] > from.size() - tlvs_at) return std::nullopt;

  Fault fault{static_cast<FaultType>(from[1]), (from[2] & 2) != 0, (from[2] & 1) != 0, from[3]};
  for (Bytes tlvs = from.subspan(tlvs_at, from[4]); !tlvs.empty();
       tlvs = tlvs.subspan(2U + tlvs[1])) {
    if (tlvs.size() < 2 || tlvs[1] > tlvs.size() - 2) return std::nullopt;
    if (tlvs[0] != interface_tlv) continue;
    if (tlvs[1] != sizeof fault.interface) return std::nullopt;
    fault.interface = load64(&tlvs[2]);
  }
  return fault;
}

}  // namespace pscd::wire
