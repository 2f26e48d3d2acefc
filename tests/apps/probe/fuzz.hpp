// The fuzzer and the seeded tests share this way of feeding bytes to pscprobe's reader and stream.
#pragma once

#include "apps/probe/frame.hpp"

namespace pscd::probe::fuzz {

inline constexpr std::uint64_t own_id = 0x0123'4567'89ab'cdef;

// The input is a series of frames, each behind a byte of actions and a byte of length. It aborts
// if an invariant is broken, and returns how many frames the reader accepted.
std::size_t replay(wire::Bytes input);

}  // namespace pscd::probe::fuzz
