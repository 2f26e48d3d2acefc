#include "fastpath/ports/kernel/offload/checksum.hpp"

#include <netinet/in.h>
#include <rte_hash_crc.h>

#include <algorithm>

namespace pscd::fastpath::offload {
namespace {

// No other protocol has its checksum here, and the kernel tells us nothing else about its kind.
constexpr std::size_t sctp_checksum_at = 8;
constexpr std::size_t sctp_header_size = 12;

// Where the checksum lies in the packet's payload, or 0 if there is no room for one or it has none.
std::size_t checksum_offset(wire::Bytes frame, const IpLayer& packet) {
  const std::size_t size = packet.payload_size();
  switch (packet.protocol) {
    case IPPROTO_TCP: return size >= 20 ? 16 : 0;
    case IPPROTO_UDP: return size >= 8 ? 6 : 0;
    case IPPROTO_GRE: return size >= 8 && gre_has_checksum(frame, packet) ? 4 : 0;
    case IPPROTO_SCTP: return size >= sctp_header_size ? sctp_checksum_at : 0;
    default: return 0;
  }
}

// The same for a tunnel, where UDP may do without.
std::size_t tunnel_checksum_offset(wire::Bytes frame, const IpLayer& tunnel) {
  const std::size_t offset = checksum_offset(frame, tunnel);
  const bool unused =
      tunnel.protocol == IPPROTO_UDP && wire::load16(&frame[tunnel.payload + offset]) == 0;
  return unused ? 0 : offset;
}

std::uint16_t pseudo_header_sum(wire::Bytes frame, const IpLayer& packet) {
  if (packet.protocol == IPPROTO_GRE) return 0;
  const std::size_t size = packet.ipv4 ? 4 : 16;
  const wire::Bytes source = frame.subspan(packet.header + (packet.ipv4 ? 12 : 8), size);
  return sum_of(frame.subspan(packet.destination, size),
                sum_of(source, packet.protocol + packet.payload_size()));
}

// The sum of a tunnel's payload once the checksum of `inner` is right. The payload of `inner` then
// sums to the complement of its pseudo-header, and so need not be read.
std::uint16_t tunnel_sum(wire::Bytes frame, const IpLayer& tunnel, const IpLayer& inner) {
  return sum_of(frame.subspan(tunnel.payload, inner.payload - tunnel.payload),
                0xffffU - pseudo_header_sum(frame, inner));
}

// `sum` includes the unfinished value in `field`. UDP must write zero as all ones (RFC 768), and
// Linux does the same for TCP.
void store_checksum(std::uint8_t* field, std::uint16_t sum) {
  const bool all_ones = sum == 0xffff && wire::load16(field) != 0;
  wire::store16(field, all_ones ? sum : static_cast<std::uint16_t>(~sum));
}

// RFC 9260 appendix A.
void finish_sctp(std::span<std::uint8_t> packet) {
  wire::store32(&packet[sctp_checksum_at], 0);
  std::uint32_t crc = ~0U;
  for (const std::uint8_t byte : packet) crc = rte_hash_crc_1byte(byte, crc);
  wire::store32(&packet[sctp_checksum_at], __builtin_bswap32(~crc));
}

bool is_unfinished(wire::Bytes frame, IpLayers layers) {
  const IpLayer& packet = layers.back();
  const std::size_t offset = checksum_offset(frame, packet);
  if (offset == 0) return false;
  const std::uint8_t* field = &frame[packet.payload + offset];
  const bool sctp = packet.protocol == IPPROTO_SCTP;
  if (sctp ? wire::load32(field) != 0 : wire::load16(field) != pseudo_header_sum(frame, packet)) {
    return false;
  }
  return std::ranges::all_of(layers.first(layers.size() - 1), [&](const IpLayer& tunnel) {
    if (tunnel_checksum_offset(frame, tunnel) == 0) return true;
    // A sender cannot allow for a CRC that it has yet to compute.
    if (sctp) return false;
    const std::size_t sum = tunnel_sum(frame, tunnel, packet);
    return (sum + pseudo_header_sum(frame, tunnel)) % 0xffff == 0;
  });
}

}  // namespace

bool finish_checksum_at(std::span<std::uint8_t> frame, std::size_t start, std::size_t offset) {
  const bool sctp = offset == sctp_checksum_at;
  if (start + offset + (sctp ? 4 : 2) > frame.size()) return false;
  if (sctp) {
    finish_sctp(frame.subspan(start));
  } else {
    store_checksum(&frame[start + offset], sum_of(frame.subspan(start)));
  }
  return true;
}

void finish_any_checksum(std::span<std::uint8_t> frame) {
  LayerSearch search;
  const IpLayers found =
      search.find(frame, [frame](IpLayers layers) { return is_unfinished(frame, layers); });
  if (found.empty()) return;
  const IpLayer& packet = found.back();
  finish_checksum_at(frame.first(packet.end), packet.payload, checksum_offset(frame, packet));
}

void set_checksums(std::span<std::uint8_t> frame, IpLayers layers) {
  const IpLayer& packet = layers.back();
  const std::size_t offset = checksum_offset(frame, packet);
  wire::store16(&frame[packet.payload + offset], pseudo_header_sum(frame, packet));
  finish_checksum_at(frame.first(packet.end), packet.payload, offset);
  for (std::size_t i = layers.size() - 1; i-- > 0;) {
    const IpLayer& tunnel = layers[i];
    if (const std::size_t at = tunnel_checksum_offset(frame, tunnel)) {
      std::uint8_t* field = &frame[tunnel.payload + at];
      wire::store16(field, pseudo_header_sum(frame, tunnel));
      store_checksum(field, tunnel_sum(frame, tunnel, packet));
    }
  }
}

}  // namespace pscd::fastpath::offload
