#include "engine/wire/bfd.hpp"

#include "base/enums.hpp"

namespace pscd::wire {
namespace {

constexpr unsigned poll_bit = 0x20;
constexpr unsigned final_bit = 0x10;
constexpr unsigned independent_bit = 0x08;
constexpr unsigned authentication_bit = 0x04;
constexpr unsigned demand_bit = 0x02;
constexpr unsigned multipoint_bit = 0x01;
constexpr std::uint16_t section_mep_type = 0;
constexpr std::uint16_t lsp_mep_type = 1;
constexpr std::uint16_t mep_length = 12;  // of either

void encode_with_mep(const Bfd& bfd, std::uint16_t type, const SectionId& words, std::uint8_t* to) {
  encode(bfd, to);
  to += bfd_size;
  store16(to, type);
  store16(to + 2, mep_length);
  store32(to + 4, words.global);
  store32(to + 8, words.node);
  store32(to + 12, words.interface);
}

}  // namespace

std::optional<Bfd> decode_bfd(Bytes from) {
  if (from.size() < bfd_size || from[0] >> 5 != 1) return std::nullopt;
  if (from[3] < bfd_size || from[3] > from.size()) return std::nullopt;
  if ((from[1] & (multipoint_bit | authentication_bit)) != 0) return std::nullopt;
  const Bfd bfd{.state = static_cast<BfdState>(from[1] >> 6),
                .diagnostic = static_cast<Diagnostic>(from[0] & 0x1f),
                .poll = (from[1] & poll_bit) != 0,
                .final = (from[1] & final_bit) != 0,
                .demand = (from[1] & demand_bit) != 0,
                .multiplier = from[2],
                .my_discriminator = load32(&from[4]),
                .your_discriminator = load32(&from[8]),
                .desired_tx_us = load32(&from[12]),
                .required_rx_us = load32(&from[16])};
  if (bfd.multiplier == 0 || bfd.my_discriminator == 0) return std::nullopt;
  const bool knows_us = bfd.state == BfdState::init || bfd.state == BfdState::up;
  if (knows_us && bfd.your_discriminator == 0) return std::nullopt;
  return bfd;
}

void encode(const Bfd& bfd, std::uint8_t* to) {
  to[0] = static_cast<std::uint8_t>(0x20 | ordinal(bfd.diagnostic));
  to[1] = static_cast<std::uint8_t>(ordinal(bfd.state) << 6 | (bfd.poll ? poll_bit : 0) |
                                    (bfd.final ? final_bit : 0) | independent_bit |
                                    (bfd.demand ? demand_bit : 0));
  to[2] = bfd.multiplier;
  to[3] = bfd_size;
  store32(to + 4, bfd.my_discriminator);
  store32(to + 8, bfd.your_discriminator);
  store32(to + 12, bfd.desired_tx_us);
  store32(to + 16, bfd.required_rx_us);
  store32(to + 20, 0);  // no echo
}

std::optional<Verification> decode_verification(Bytes from) {
  const auto bfd = decode_bfd(from);
  if (!bfd) return std::nullopt;
  const Bytes tlv = from.subspan(from[3]);
  if (tlv.size() < 4 || load16(&tlv[2]) > tlv.size() - 4) return std::nullopt;
  if (load16(tlv.data()) == section_mep_type && load16(&tlv[2]) == mep_length)
    return Verification{*bfd, {}, SectionId{load32(&tlv[4]), load32(&tlv[8]), load32(&tlv[12])}};
  if (load16(tlv.data()) != lsp_mep_type) return Verification{*bfd};
  if (load16(&tlv[2]) != mep_length) return std::nullopt;
  return Verification{*bfd,
                      MepId{load32(&tlv[4]), load32(&tlv[8]), load16(&tlv[12]), load16(&tlv[14])}};
}

void encode(const Bfd& bfd, const MepId& source, std::uint8_t* to) {
  encode_with_mep(bfd, lsp_mep_type,
                  {source.global, source.node, std::uint32_t{source.tunnel} << 16 | source.lsp},
                  to);
}

void encode(const Bfd& bfd, const SectionId& source, std::uint8_t* to) {
  encode_with_mep(bfd, section_mep_type, source, to);
}

}  // namespace pscd::wire
