// Gives a frame its sequence number (RFC 4385 section 4.1), by which the far end finds duplicates.
#pragma once

#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

struct Number {
  static bool configure(std::uint32_t /*slot*/, const ServiceSpec& spec) { return spec.sequencing; }

  [[gnu::always_inline]] static Verdict run(StageContext&, IngressPacket& packet) {
    packet.sequence = packet.service->take_sequence();
    return Verdict::next();
  }
};

}  // namespace pscd::fastpath
