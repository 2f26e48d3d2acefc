// How LMP's Test message crosses a data link (RFC 4204 section 5): as UDP to all systems, straight
// on a port, or in the associated channel of an LSP.
#pragma once

#include <vector>

#include "engine/wire/label_stack.hpp"

namespace pscd::wire {

inline constexpr std::uint16_t lmp_port = 701;
inline constexpr std::uint16_t ethertype_ipv4 = 0x0800;
inline constexpr Mac all_systems_mac{0x01, 0x00, 0x5e, 0x00, 0x00, 0x01};
inline constexpr std::size_t ip_and_udp_size = 28;

// Returns the Test message that a frame carries, if it carries one.
inline Bytes link_test_in(Bytes frame) {
  constexpr std::uint8_t udp = 17, test = 10;
  if (frame.size() < ethernet_size + ip_and_udp_size) return {};
  const Stack stack = decode_stack(frame);
  const bool in_lsp = stack.is_oam() && stack.channel() == Channel::ipv4;
  if (!in_lsp && load16(&behind_tag(frame)[ethertype_at]) != ethertype_ipv4) return {};
  const Bytes packet =
      in_lsp ? frame.subspan(header_size + stack.extra) : behind_tag(frame).subspan(ethernet_size);
  if (packet.size() < ip_and_udp_size + 4 || packet[0] != 0x45 || packet[9] != udp ||
      load16(&packet[22]) != lmp_port || packet[ip_and_udp_size + 3] != test) {
    return {};
  }
  return packet.subspan(ip_and_udp_size);
}

// If `lsp` is given, the Test is framed for that LSP's associated channel.
inline std::vector<std::uint8_t> encode_link_test(const Mac& to, const Mac& from, Label lsp,
                                                  std::uint32_t node_id, Bytes message,
                                                  std::uint16_t vlan = 0) {
  const std::size_t at = (lsp == Label{} ? ethernet_size : header_size) + tag_size_for(vlan);
  std::vector<std::uint8_t> frame(std::max(at + ip_and_udp_size + message.size(), shortest_frame));
  std::uint8_t* header = encode_ethernet(frame.data(), to, from, vlan);
  lsp == Label{} ? store16(header + ethertype_at, ethertype_ipv4)
                 : encode_channel(header, lsp, Channel::ipv4);
  std::uint8_t* packet = &frame[at];
  store32(packet, 0x45c0'0000U | static_cast<std::uint32_t>(ip_and_udp_size + message.size()));
  store16(packet + 8, 0x0111);  // one hop, UDP
  store32(packet + 12, node_id);
  store32(packet + 16, 0xe000'0001);
  std::uint32_t sum = 0;
  for (std::size_t i = 0; i < 20; i += 2) sum += load16(packet + i);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  store16(packet + 10, static_cast<std::uint16_t>(~sum));
  store32(packet + 20, std::uint32_t{lmp_port} << 16 | lmp_port);
  store16(packet + 24, static_cast<std::uint16_t>(8 + message.size()));
  std::memcpy(packet + ip_and_udp_size, message.data(), message.size());
  return frame;
}

}  // namespace pscd::wire
