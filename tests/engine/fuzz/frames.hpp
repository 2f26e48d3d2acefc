// The fuzz target: received frames, through the header parser and a shard, in virtual time.
#pragma once

#include <set>

#include "engine/wire/mpls.hpp"

namespace pscd::fuzz {

struct Reached {
  std::set<wire::Channel> accepted;
  std::set<Drop> drops;
};

// The first byte configures the shard. Each record after it is a byte that says what happens first
// and at which port, a length byte, and a frame. Aborts if the shard misbehaves.
Reached replay(wire::Bytes input);

}  // namespace pscd::fuzz
