// This file writes and reads the numbered frames of pscprobe and of the benchmarks' probe:
//
//   | Ethernet 14 | probe id 8 | stream 4 | number 8 | time of sending 8 | check 4 | padding
//
// VLAN tags may follow the addresses. The reader trusts nothing, since anybody can send to a port.
#pragma once

#include <optional>

#include "base/time.hpp"
#include "engine/wire/mpls.hpp"

namespace pscd::probe {

inline constexpr std::uint16_t experimental_ethertype = 0x88b5;
inline constexpr std::size_t checksum_size = 4;  // of Ethernet, which the interface adds
inline constexpr std::size_t most_tags = 2;

// These offsets count from the end of the ethertype.
inline constexpr std::size_t stream_at = 8;
inline constexpr std::size_t number_at = 12;
inline constexpr std::size_t time_at = 20;
inline constexpr std::size_t check_at = 28;
inline constexpr std::size_t payload_size = 32;

struct Addresses {
  wire::Mac destination{};
  wire::Mac source{};
  std::uint16_t vlan = 0;  // 0: no tag
};

struct Payload {
  std::uint64_t probe_id = 0;  // tells this probe's frames from those of another
  std::uint32_t stream = 0;
  std::uint64_t number = 0;  // from 1
  Duration sent{};           // on the sender's clock, and never negative
  bool operator==(const Payload&) const = default;
};

// A damaged number would show as a duplicate or a long outage, so the fields carry a hash.
inline std::uint32_t check_of(const Payload& payload) {
  std::uint64_t hash = 0x7073'6370'726f'6265;  // "pscprobe"
  for (const std::uint64_t field : {payload.probe_id, std::uint64_t{payload.stream}, payload.number,
                                    static_cast<std::uint64_t>(payload.sent.count())}) {
    hash = (hash ^ field) * 0x9e37'79b9'7f4a'7c15;
    hash ^= hash >> 32;
  }
  return static_cast<std::uint32_t>(hash);
}

// The frame has at least `wire::shortest_frame` bytes. Its padding is left as it is.
inline void encode(std::span<std::uint8_t> frame, const Addresses& addresses,
                   const Payload& payload) {
  std::uint8_t* start = wire::encode_ethernet(frame.data(), addresses.destination, addresses.source,
                                              addresses.vlan, 0);
  wire::store16(start + wire::ethertype_at, experimental_ethertype);
  start += wire::ethernet_size;
  wire::store64(start, payload.probe_id);
  wire::store32(start + stream_at, payload.stream);
  wire::store64(start + number_at, payload.number);
  wire::store64(start + time_at, static_cast<std::uint64_t>(payload.sent.count()));
  wire::store32(start + check_at, check_of(payload));
}

// Returns nothing unless this is an undamaged frame of that probe. The addresses and the tags are
// not judged, because a device may rewrite them.
inline std::optional<Payload> decode(wire::Bytes frame, std::uint64_t probe_id) {
  for (std::size_t tag = 0; tag < most_tags; ++tag) frame = wire::behind_tag(frame);
  if (frame.size() < wire::ethernet_size + payload_size ||
      wire::load16(&frame[wire::ethertype_at]) != experimental_ethertype)
    return std::nullopt;
  const std::uint8_t* start = &frame[wire::ethernet_size];
  const Payload payload{wire::load64(start), wire::load32(start + stream_at),
                        wire::load64(start + number_at),
                        Duration(static_cast<Duration::rep>(wire::load64(start + time_at)))};
  if (payload.probe_id != probe_id || payload.sent < 0ns ||
      wire::load32(start + check_at) != check_of(payload))
    return std::nullopt;
  return payload;
}

}  // namespace pscd::probe
