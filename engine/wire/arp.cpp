#include "engine/wire/arp.hpp"

#include <algorithm>

namespace pscd::wire {
namespace {

// The Ethertype, the two kinds of address, and their lengths.
constexpr std::uint64_t arp_preamble = 0x0806'0001'0800'0604;
constexpr std::size_t operation_at = 20, sender_at = 22, target_at = 32, arp_frame_size = 42;

}  // namespace

std::optional<Arp> decode_arp(Bytes frame) {
  const Bytes rest = behind_tag(frame);
  if (rest.size() < arp_frame_size || load64(&rest[ethertype_at]) != arp_preamble)
    return std::nullopt;
  const std::uint16_t operation = load16(&rest[operation_at]);
  Arp arp{.reply = operation == 2,
          .vlan = vlan_of(frame),
          .sender = load32(&rest[sender_at + 6]),
          .target = load32(&rest[target_at + 6])};
  std::copy_n(&rest[sender_at], 6, arp.sender_mac.begin());
  std::copy_n(&rest[target_at], 6, arp.target_mac.begin());
  const bool unicast = (arp.sender_mac[0] & 1) == 0 && arp.sender_mac != Mac{};
  return unicast && (operation == 1 || arp.reply) ? std::optional(arp) : std::nullopt;
}

std::array<std::uint8_t, shortest_frame> encode(const Arp& arp) {
  std::array<std::uint8_t, shortest_frame> frame{};
  std::uint8_t* to = encode_ethernet(frame.data(), arp.reply ? arp.target_mac : broadcast_mac,
                                     arp.sender_mac, arp.vlan);
  store64(to + ethertype_at, arp_preamble);
  store16(to + operation_at, arp.reply ? 2 : 1);
  std::ranges::copy(arp.sender_mac, to + sender_at);
  store32(to + sender_at + 6, arp.sender);
  std::ranges::copy(arp.target_mac, to + target_at);
  store32(to + target_at + 6, arp.target);
  return frame;
}

}  // namespace pscd::wire
