// VLAN tags (IEEE 802.1Q), of a client's frames and of our own.
#pragma once

#include "engine/wire/bytes.hpp"

namespace pscd::wire {

inline constexpr std::size_t ethertype_at = 12;
inline constexpr std::size_t ethernet_size = 14;
inline constexpr std::size_t tag_size = 4;
inline constexpr std::uint16_t last_vlan = 4094;

enum class TagType : std::uint16_t { customer = 0x8100, provider = 0x88a8 };  // 802.1Q, 802.1ad

constexpr bool is_vlan_tag(std::uint16_t type) {
  return TagType{type} == TagType::customer || TagType{type} == TagType::provider;
}
constexpr std::uint32_t vlan_tag(std::uint16_t vlan, std::uint8_t priority,
                                 TagType type = TagType::customer) {
  return static_cast<std::uint32_t>(type) << 16 | std::uint32_t{priority} << 13 | vlan;
}
// VLAN 0 stands for no tag.
constexpr std::size_t tag_size_for(std::uint16_t vlan) { return vlan != 0 ? tag_size : 0; }

inline bool has_tag(Bytes frame) {
  return frame.size() >= ethernet_size + tag_size && is_vlan_tag(load16(&frame[ethertype_at]));
}
// Of the outer tag. It is 0 if there is none, or if the tag only carries a priority.
inline std::uint16_t vlan_of(Bytes frame) {
  return has_tag(frame) ? load16(&frame[ethernet_size]) & 0xfff : 0;
}
// The frame from where its fields have the offsets that they would have without the outer tag. The
// addresses are not valid there.
inline Bytes behind_tag(Bytes frame) { return has_tag(frame) ? frame.subspan(tag_size) : frame; }

}  // namespace pscd::wire
