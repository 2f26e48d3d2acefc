// A sender on a veth leaves its checksums for a NIC to finish, and there is no NIC. This is just
// enough of IP to do that work.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

namespace pscd::fastpath {

inline constexpr std::uint8_t tcp_protocol = 6;

struct IpPacket {
  std::span<std::uint8_t> header;
  std::span<std::uint8_t> addresses;
  std::span<std::uint8_t> segment;
  std::uint8_t protocol;
};

// Empty unless the frame holds a whole, unfragmented packet of IPv4 or IPv6.
std::optional<IpPacket> find_ip(std::span<std::uint8_t> frame);

// Finishes a TCP or UDP checksum that holds only the sum of the pseudo-header, as such a sender
// leaves it. Every other frame stays as it is.
void finish_checksum(std::span<std::uint8_t> frame);

// Computes the checksums of IPv4, TCP and UDP afresh.
void set_checksums(std::span<std::uint8_t> frame);

}  // namespace pscd::fastpath
