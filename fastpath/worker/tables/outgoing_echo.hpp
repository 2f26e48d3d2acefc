// A message of ping or trace, as the slow path hands it to a worker.
#pragma once

#include <vector>

#include "fastpath/worker/tables/service_spec.hpp"

namespace pscd::fastpath {

struct OutgoingEcho {
  Place place;  // of the LSP
  std::uint8_t ttl = 255;
  wire::Label pseudowire{};  // zero: it goes on the LSP's own channel
  bool control_word = true;  // of that pseudowire. Without one, a GAL marks the message.
  std::vector<std::uint8_t> message{};
  // For a reply: when its request arrived. The time since then is written over its last four bytes.
  Instant held_since = never;
};

}  // namespace pscd::fastpath
