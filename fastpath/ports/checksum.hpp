// Just enough of IP to do what a NIC would have done for a sender on a veth.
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

// Such a sender leaves only the sum of the pseudo-header in the TCP or UDP checksum. This finishes
// such a checksum, and leaves every other frame as it is.
void finish_checksum(std::span<std::uint8_t> frame);

// Computes the checksums of IPv4, TCP and UDP afresh.
void set_checksums(std::span<std::uint8_t> frame);

}  // namespace pscd::fastpath
