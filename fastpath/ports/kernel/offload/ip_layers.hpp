// offload/ does the work that a Linux sender leaves to a NIC, because a veth has no NIC to do it.
// It is plain logic on bytes that it does not trust, and runs on the workers' threads.
//
// This file finds the IP packets of a frame, through any tunnels. A tunnel may use any UDP port, so
// its header is not decoded. The packet inside is known by an IP header whose length reaches
// exactly to the end of the packet around it.
#pragma once

#include <array>
#include <optional>

#include "engine/wire/bytes.hpp"

namespace pscd::fastpath::offload {

// One whole, unfragmented packet. The positions count from the start of the frame.
struct IpLayer {
  std::size_t header;
  std::size_t destination;  // the final address, which a source route keeps outside the header
  std::size_t payload;      // behind all options and extension headers
  std::size_t end;
  std::uint8_t protocol;
  bool ipv4;

  std::size_t payload_size() const { return end - payload; }
};

// A packet and the tunnels around it, the outermost first. All end at the same byte, and their
// payloads begin an even number of bytes apart.
using IpLayers = std::span<const IpLayer>;

// The one's complement sum of RFC 1071, of `bytes` and `more`.
std::uint16_t sum_of(wire::Bytes bytes, std::size_t more = 0);

// RFC 2784 section 2.1. The packet's payload must not be empty.
inline bool gre_has_checksum(wire::Bytes frame, const IpLayer& packet) {
  return (frame[packet.payload] & 0x80) != 0;
}

std::optional<IpLayer> outermost_packet(wire::Bytes frame);
// The first packet that `outer` may be carrying, at or behind the position `from`.
std::optional<IpLayer> inner_packet(wire::Bytes frame, const IpLayer& outer, std::size_t from);

class LayerSearch {
 public:
  static constexpr std::size_t most_layers = 8;

  // Offers `wanted` the IpLayers of each packet, inner ones first, and returns the first that it
  // accepts, or none. The result lasts until the next search.
  template <typename Wanted>
  IpLayers find(wire::Bytes frame, Wanted wanted) {
    const auto outermost = outermost_packet(frame);
    if (!outermost) return {};
    layers_[0] = *outermost;
    std::size_t depth = 1;
    std::size_t from = 0;
    // Bytes of a tunnel's header can look like a packet by chance, so a dead end is not the end.
    for (std::size_t tried = 0; depth > 0;) {
      const bool may_descend = depth < layers_.size() && tried < most_tried;
      const auto inner = may_descend ? inner_packet(frame, layers_[depth - 1], from) : std::nullopt;
      if (inner) {
        layers_[depth++] = *inner;
        ++tried;
        continue;
      }
      if (const IpLayers found(layers_.data(), depth); wanted(found)) return found;
      from = layers_[--depth].header + 2;
    }
    return {};
  }

 private:
  static constexpr std::size_t most_tried = 16;  // This bounds the work for a hostile frame.

  std::array<IpLayer, most_layers> layers_;
};

}  // namespace pscd::fastpath::offload
