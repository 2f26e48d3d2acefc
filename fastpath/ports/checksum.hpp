#pragma once

#include <cstdint>
#include <span>

namespace pscd::fastpath {

// A sender on a veth leaves the TCP or UDP checksum for hardware that is not there: the field holds
// only the sum of the pseudo-header. This finishes such a checksum, as that hardware would have,
// and leaves every other frame as it is.
void finish_checksum(std::span<std::uint8_t> frame);

}  // namespace pscd::fastpath
