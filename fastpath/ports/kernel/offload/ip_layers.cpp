#include "fastpath/ports/kernel/offload/ip_layers.hpp"

#include <netinet/in.h>
#include <rte_ether.h>
#include <rte_ip.h>

#include <algorithm>

#include "engine/wire/mpls.hpp"

namespace pscd::fastpath::offload {
namespace {

using wire::load16;

constexpr std::size_t ipv4_size = 20;
constexpr std::size_t ipv6_size = 40;
// This has room for Geneve with all its options, and for an Ethernet header with tags and labels.
constexpr std::size_t longest_tunnel_header = 320;

// RFC 791 section 3.1: until a source route has been followed to its end, its last address is the
// final one.
void follow_source_route(wire::Bytes frame, IpLayer& layer) {
  constexpr std::uint8_t end_of_list = 0, no_operation = 1, loose = 131, strict = 137;
  for (std::size_t at = layer.header + ipv4_size; at + 2 < layer.payload;) {
    const std::uint8_t type = frame[at];
    const std::size_t size = type == no_operation ? 1 : frame[at + 1];
    if (type == end_of_list || size == 0 || at + size > layer.payload) return;
    if ((type == loose || type == strict) && size >= 7 && frame[at + 2] <= size) {
      layer.destination = at + size - 4;
    }
    at += size;
  }
}

std::optional<IpLayer> read_ipv4(wire::Bytes frame, std::size_t at) {
  if (at + ipv4_size > frame.size() || frame[at] >> 4 != 4) return std::nullopt;
  const std::size_t payload = at + std::size_t{frame[at] & 0xfU} * 4;
  const std::size_t end = at + load16(&frame[at + 2]);
  const bool fragment = (load16(&frame[at + 6]) & 0x3fff) != 0;
  if (fragment || payload < at + ipv4_size || end < payload || end > frame.size()) {
    return std::nullopt;
  }
  IpLayer layer{at, at + 16, payload, end, frame[at + 9], true};
  follow_source_route(frame, layer);
  return layer;
}

std::optional<IpLayer> read_ipv6(wire::Bytes frame, std::size_t at) {
  if (at + ipv6_size > frame.size() || frame[at] >> 4 != 6) return std::nullopt;
  const std::size_t end = at + ipv6_size + load16(&frame[at + 4]);
  if (end > frame.size()) return std::nullopt;
  IpLayer layer{at, at + 24, at + ipv6_size, end, frame[at + 6], false};
  while (layer.protocol == IPPROTO_HOPOPTS || layer.protocol == IPPROTO_DSTOPTS ||
         layer.protocol == IPPROTO_ROUTING) {
    if (layer.payload_size() < 8) return std::nullopt;
    const std::uint8_t* extension = &frame[layer.payload];
    const std::size_t size = (std::size_t{extension[1]} + 1) * 8;
    if (size > layer.payload_size()) return std::nullopt;
    // RFC 8200 section 8.1. A segment routing header lists the final address first (RFC 8754).
    if (layer.protocol == IPPROTO_ROUTING && extension[3] > 0 && size >= 24) {
      constexpr std::uint8_t segment_routing = 4;
      layer.destination = layer.payload + (extension[2] == segment_routing ? 8 : size - 16);
    }
    layer.protocol = extension[0];
    layer.payload += size;
  }
  return layer;
}

// Looks at every second position from `first` to `last` for a packet that ends with `bytes`.
std::optional<IpLayer> scan_for_packet(wire::Bytes bytes, std::size_t first, std::size_t last) {
  for (std::size_t at = first; at <= last && at + ipv4_size <= bytes.size(); at += 2) {
    const std::size_t left = bytes.size() - at;
    if (load16(&bytes[at + 2]) == left) {
      const auto layer = read_ipv4(bytes, at);
      if (layer && sum_of(bytes.subspan(at, layer->payload - at)) == 0xffff) return layer;
    }
    if (load16(&bytes[at + 4]) + ipv6_size == left) {
      if (const auto layer = read_ipv6(bytes, at)) return layer;
    }
  }
  return std::nullopt;
}

}  // namespace

std::uint16_t sum_of(wire::Bytes bytes, std::size_t more) {
  std::size_t sum = more + wire::network_order(rte_raw_cksum(bytes.data(), bytes.size()));
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  return static_cast<std::uint16_t>(sum);
}

std::optional<IpLayer> outermost_packet(wire::Bytes frame) {
  std::size_t at = wire::ethertype_at;
  while (at + 2 <= frame.size() && wire::is_vlan_tag(load16(&frame[at]))) at += 4;
  if (at + 2 > frame.size()) return std::nullopt;
  switch (load16(&frame[at])) {
    case RTE_ETHER_TYPE_IPV4: return read_ipv4(frame, at + 2);
    case RTE_ETHER_TYPE_IPV6: return read_ipv6(frame, at + 2);
    case wire::ethertype_mpls: return scan_for_packet(frame, at + 6, at + longest_tunnel_header);
    default: return std::nullopt;
  }
}

std::optional<IpLayer> inner_packet(wire::Bytes frame, const IpLayer& outer, std::size_t from) {
  const auto scan = [&](std::size_t shortest, std::size_t longest) {
    return scan_for_packet(frame.first(outer.end), std::max(from, outer.payload + shortest),
                           outer.payload + longest);
  };
  switch (outer.protocol) {
    case IPPROTO_IPIP:
    case IPPROTO_IPV6: return scan(0, 0);
    case IPPROTO_UDP: return scan(8, 8 + longest_tunnel_header);
    case IPPROTO_GRE:
      if (outer.payload_size() < 8) return std::nullopt;
      return scan(gre_has_checksum(frame, outer) ? 8 : 4, longest_tunnel_header);
    case IPPROTO_ETHERNET:
    case IPPROTO_MPLS: return scan(4, longest_tunnel_header);
    default: return std::nullopt;
  }
}

}  // namespace pscd::fastpath::offload
