#include "fastpath/ports/checksum.hpp"

#include <netinet/in.h>
#include <rte_ip.h>

#include "engine/wire/mpls.hpp"

namespace pscd::fastpath {
namespace {

using wire::load16;

std::uint16_t fold(std::uint32_t sum) {
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  return static_cast<std::uint16_t>(sum);
}

std::uint16_t sum_of(wire::Bytes bytes) {
  return wire::network_order(rte_raw_cksum(bytes.data(), bytes.size()));
}

void finish(std::span<std::uint8_t> segment, std::uint8_t protocol, wire::Bytes addresses) {
  if (protocol != IPPROTO_TCP && protocol != IPPROTO_UDP) return;
  const std::size_t field = protocol == IPPROTO_TCP ? 16 : 6;
  if (segment.size() < field + 2) return;
  const auto length = static_cast<std::uint32_t>(segment.size());
  if (load16(&segment[field]) != fold(sum_of(addresses) + protocol + length)) return;
  const auto checksum = static_cast<std::uint16_t>(~sum_of(segment));
  wire::store16(&segment[field], checksum == 0 && protocol == IPPROTO_UDP ? 0xffff : checksum);
}

}  // namespace

void finish_checksum(std::span<std::uint8_t> frame) {
  std::size_t at = wire::ethertype_at;
  while (at + 2 <= frame.size() && wire::is_vlan_tag(load16(&frame[at]))) at += 4;
  if (at + 2 > frame.size()) return;
  const std::uint16_t type = load16(&frame[at]);
  const auto packet = frame.subspan(at + 2);

  if (type == 0x0800 && packet.size() >= 20) {
    const std::size_t header = std::size_t{packet[0] & 0xfU} * 4;
    const std::size_t total = load16(&packet[2]);
    const bool fragment = (load16(&packet[6]) & 0x3fff) != 0;
    if (fragment || header < 20 || total < header || total > packet.size()) return;
    finish(packet.subspan(header, total - header), packet[9], packet.subspan(12, 8));
  } else if (type == 0x86dd && packet.size() >= 40 && load16(&packet[4]) <= packet.size() - 40) {
    finish(packet.subspan(40, load16(&packet[4])), packet[6], packet.subspan(8, 32));
  }
}

}  // namespace pscd::fastpath
