#include "fastpath/ports/kernel/checksum.hpp"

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

// Null if the packet is neither TCP nor UDP.
std::uint8_t* checksum_field(const IpPacket& packet) {
  if (packet.protocol != IPPROTO_TCP && packet.protocol != IPPROTO_UDP) return nullptr;
  const std::size_t field = packet.protocol == IPPROTO_TCP ? 16 : 6;
  return packet.segment.size() < field + 2 ? nullptr : &packet.segment[field];
}

std::uint16_t pseudo_header_sum(const IpPacket& packet) {
  return fold(sum_of(packet.addresses) + packet.protocol +
              static_cast<std::uint32_t>(packet.segment.size()));
}

void finish(const IpPacket& packet, std::uint8_t* field) {
  const auto checksum = static_cast<std::uint16_t>(~sum_of(packet.segment));
  wire::store16(field, checksum == 0 && packet.protocol == IPPROTO_UDP ? 0xffff : checksum);
}

}  // namespace

std::optional<IpPacket> find_ip(std::span<std::uint8_t> frame) {
  std::size_t at = wire::ethertype_at;
  while (at + 2 <= frame.size() && wire::is_vlan_tag(load16(&frame[at]))) at += 4;
  if (at + 2 > frame.size()) return std::nullopt;
  const std::uint16_t type = load16(&frame[at]);
  const auto ip = frame.subspan(at + 2);

  if (type == 0x0800 && ip.size() >= 20 && ip[0] >> 4 == 4) {
    const std::size_t header = std::size_t{ip[0] & 0xfU} * 4;
    const std::size_t total = load16(&ip[2]);
    const bool fragment = (load16(&ip[6]) & 0x3fff) != 0;
    if (fragment || header < 20 || total < header || total > ip.size()) return std::nullopt;
    return IpPacket{ip.first(header), ip.subspan(12, 8), ip.subspan(header, total - header), ip[9]};
  }
  if (type == 0x86dd && ip.size() >= 40 && ip[0] >> 4 == 6 && load16(&ip[4]) <= ip.size() - 40) {
    return IpPacket{ip.first(40), ip.subspan(8, 32), ip.subspan(40, load16(&ip[4])), ip[6]};
  }
  return std::nullopt;
}

void finish_checksum(std::span<std::uint8_t> frame) {
  const auto packet = find_ip(frame);
  std::uint8_t* field = packet ? checksum_field(*packet) : nullptr;
  if (field != nullptr && load16(field) == pseudo_header_sum(*packet)) finish(*packet, field);
}

void set_checksums(std::span<std::uint8_t> frame) {
  const auto packet = find_ip(frame);
  if (!packet) return;
  if (packet->header[0] >> 4 == 4) {
    wire::store16(&packet->header[10], 0);
    wire::store16(&packet->header[10], static_cast<std::uint16_t>(~sum_of(packet->header)));
  }
  if (std::uint8_t* field = checksum_field(*packet)) {
    wire::store16(field, pseudo_header_sum(*packet));
    finish(*packet, field);
  }
}

}  // namespace pscd::fastpath
