// Removes the tag that has selected a frame's service (raw mode, RFC 4448 section 4.4.1). Only the
// outer tag can delimit a service, so an inner one stays. Deliver puts a tag on again.
#pragma once

#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

struct Strip {
  static bool configure(std::uint32_t /*slot*/, const ServiceSpec& spec) {
    return spec.strip.has_value();
  }

  [[gnu::always_inline]] static Verdict run(StageContext&, IngressPacket& packet) {
    if (!packet.service->strips) return Verdict::next();
    std::uint8_t* start = data_of(packet.frame);
    trim_front(packet.frame, wire::tag_size);
    move_addresses(start, start + wire::tag_size);
    packet.stripped = wire::tag_size;
    return Verdict::next();
  }
};

}  // namespace pscd::fastpath
