// Gives a frame its sequence number, by which the far end finds duplicates.
#pragma once

#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

struct Number {
  static bool configure(std::uint32_t /*slot*/, const ServiceSpec& spec) {
    return spec.sequencing || spec.hitless;
  }

  [[gnu::always_inline]] static Verdict run(StageContext&, IngressPacket& packet) {
    packet.sequence = packet.service->take_sequence();
    return Verdict::next();
  }
};

}  // namespace pscd::fastpath
