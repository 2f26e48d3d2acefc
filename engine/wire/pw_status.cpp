#include "engine/wire/pw_status.hpp"

namespace pscd::wire {
namespace {

constexpr std::uint16_t status_tlv = 0x096a;
constexpr std::uint8_t acknowledgement_flag = 0x80;

}  // namespace

PwOamMessage decode_pw_oam(Bytes from) {
  if (from.size() < 4 || from[2] > from.size() - 4) return {std::nullopt, true};
  PwOamMessage message;
  for (Bytes tlvs = from.subspan(4, from[2]); !tlvs.empty();) {
    if (tlvs.size() < 4 || load16(&tlvs[2]) > tlvs.size() - 4) return {message.status, true};
    const std::size_t length = load16(&tlvs[2]);
    if ((load16(tlvs.data()) & 0x3fff) == status_tlv && length == 4) {
      message.status = {load32(&tlvs[4]), load16(from.data()),
                        (from[3] & acknowledgement_flag) != 0};
    } else {
      message.ignored_a_tlv = true;
    }
    tlvs = tlvs.subspan(4 + length);
  }
  return message;
}

void encode(const PwStatus& status, std::uint8_t* to) {
  store16(to, status.refresh_seconds);
  to[2] = PwStatus::size - 4;
  to[3] = status.acknowledgement ? acknowledgement_flag : 0;
  store16(to + 4, status_tlv);
  store16(to + 6, 4);
  store32(to + 8, status.code);
}

}  // namespace pscd::wire
