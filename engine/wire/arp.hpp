// ARP for IPv4 over Ethernet (RFC 826), as whole frames.
#pragma once

#include <optional>

#include "engine/wire/mpls.hpp"

namespace pscd::wire {

inline constexpr std::uint16_t ethertype_arp = 0x0806;
inline constexpr Mac broadcast_mac{0xff, 0xff, 0xff, 0xff, 0xff, 0xff};

struct Arp {
  bool reply = false;
  std::uint16_t vlan = 0;
  Mac sender_mac{};
  std::uint32_t sender = 0;
  Mac target_mac{};  // a reply is sent to it, and a request to all
  std::uint32_t target = 0;
  bool operator==(const Arp&) const = default;
};

// A message whose sender has no unicast address is not valid.
std::optional<Arp> decode_arp(Bytes frame);
std::array<std::uint8_t, shortest_frame> encode(const Arp& arp);

// Whether the frame is a request for the address, or a reply to it. No frame is for address 0.
inline bool is_arp_for(Bytes frame, std::uint32_t address) {
  const auto arp = address != 0 ? decode_arp(frame) : std::nullopt;
  return arp && arp->target == address;
}

}  // namespace pscd::wire
