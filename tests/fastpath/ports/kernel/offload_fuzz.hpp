// The fuzz target for the work that kernel ports do in place of a NIC.
#pragma once

#include "engine/wire/bytes.hpp"

namespace pscd::fuzz {

// The input is a checksum's start (two bytes) and offset, a segment size, and then a frame. It
// aborts if a promise is broken, and returns the number of segments.
std::size_t replay_offloads(wire::Bytes input);

}  // namespace pscd::fuzz
