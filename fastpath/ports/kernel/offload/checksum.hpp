// Finishes checksums. Linux leaves at most one unfinished in a frame. Its field then holds the sum
// of the pseudo-header, or zero for GRE and SCTP. The checksums of the tunnels around it are set
// already, to the values that will be right once it is finished.
#pragma once

#include "fastpath/ports/kernel/offload/ip_layers.hpp"

namespace pscd::fastpath::offload {

// For a frame of which the kernel has said that the checksum covers everything from `start`, and
// lies `offset` bytes further. Returns false if that is outside the frame.
bool finish_checksum_at(std::span<std::uint8_t> frame, std::size_t start, std::size_t offset);

// For a frame of which nothing is known. It is changed only if a field holds exactly the unfinished
// value, and every checksum around that one is right afterwards.
void finish_any_checksum(std::span<std::uint8_t> frame);

// Computes the checksum of the innermost packet, which must have a whole TCP or UDP header, and
// then those of the tunnels that have one.
void set_checksums(std::span<std::uint8_t> frame, IpLayers layers);

}  // namespace pscd::fastpath::offload
