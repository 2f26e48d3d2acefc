#include "engine/wire/psc.hpp"

#include <algorithm>
#include <array>
#include <string_view>

#include "base/enums.hpp"

namespace pscd::wire {
namespace {

constexpr std::size_t psc_header_size = 8;
constexpr std::uint16_t capabilities_type = 1;
constexpr std::uint16_t members_type = 0xfffe;
constexpr std::array<std::string_view, 16> request_names{
    "NR", "DNR", "RR", "EXER", "WTR", "MS", "", "SD", "", "", "SF", "", "FS", "", "LO", ""};

// Flags past the first word belong to no mode. They fold into the lowest bit, which no mode sets
// either, so that they still mismatch.
std::uint32_t capability_flags(Bytes value) {
  if (value.empty()) return 0;
  const bool more = std::ranges::any_of(value.subspan(4), [](auto byte) { return byte != 0; });
  return load32(value.data()) | (more ? 1U : 0U);
}

}  // namespace

std::optional<Psc> decode_psc(Bytes from) {
  if (from.size() < psc_header_size || from[0] >> 6 != 1) return std::nullopt;
  const unsigned request = from[0] >> 2 & 0xf;
  const unsigned type = from[0] & 3;
  if (request_names[request].empty() || type == 0) return std::nullopt;
  const std::size_t tlv_length = load16(&from[4]);
  if (tlv_length > from.size() - psc_header_size) return std::nullopt;

  Psc psc{{static_cast<Request>(request), from[2], from[3]},
          static_cast<ProtectionType>(type),
          (from[1] & 0x80) != 0};
  for (Bytes tlvs = from.subspan(psc_header_size, tlv_length); !tlvs.empty();) {
    if (tlvs.size() < 4) return std::nullopt;
    const std::size_t length = load16(&tlvs[2]);
    if (length % 4 != 0 || length > tlvs.size() - 4) return std::nullopt;
    if (load16(tlvs.data()) == capabilities_type) {
      psc.capabilities = capability_flags(tlvs.subspan(4, length));
    }
    tlvs = tlvs.subspan(4 + length);
  }
  const bool numbered = (psc.capabilities.value_or(0) & one_to_n_capability) != 0;
  if (!numbered && (from[2] > 1 || from[3] > 1)) return std::nullopt;
  return psc;
}

void encode(const Psc& psc, std::uint8_t* to) {
  to[0] = static_cast<std::uint8_t>(0x40 | ordinal(psc.message.request) << 2 | ordinal(psc.type));
  to[1] = psc.revertive ? 0x80 : 0;
  to[2] = psc.message.fpath;
  to[3] = psc.message.path;
  store16(to + 4, static_cast<std::uint16_t>(psc.size() - psc_header_size));
  store16(to + 6, 0);
  if (psc.capabilities) {
    store16(to + 8, capabilities_type);
    store16(to + 10, 4);
    store32(to + 12, *psc.capabilities);
  }
}

// The highest member comes first, so the value is one number of 256 bits in network order.
void append_members(const Psc& psc, const Members& members, std::uint8_t* to) {
  store16(to + 4, static_cast<std::uint16_t>(psc.size() + members_size - psc_header_size));
  to += psc.size();
  store16(to, members_type);
  store16(to + 2, sizeof members);
  for (std::size_t i = 0; i < members.size(); ++i)
    store64(to + 4 + 8 * i, members[members.size() - 1 - i]);
}

std::optional<Members> decode_members(Bytes from) {
  for (Bytes tlvs = from.subspan(psc_header_size, load16(&from[4])); !tlvs.empty();
       tlvs = tlvs.subspan(4U + load16(&tlvs[2]))) {
    Members members;
    if (load16(tlvs.data()) != members_type || load16(&tlvs[2]) != sizeof members) continue;
    for (std::size_t i = 0; i < members.size(); ++i)
      members[members.size() - 1 - i] = load64(&tlvs[4 + 8 * i]);
    return members;
  }
  return std::nullopt;
}

std::string to_string(Message message) {
  return std::string(request_names[ordinal(message.request)]) + '(' +
         std::to_string(message.fpath) + ',' + std::to_string(message.path) + ')';
}

}  // namespace pscd::wire
