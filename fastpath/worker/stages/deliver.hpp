// Takes the labels and the control word off a frame, and sends it on its service's client port.
#pragma once

#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

struct Deliver {
  [[gnu::always_inline]] static Verdict run(StageContext& context, EgressPacket& packet) {
    return send(context, packet.frame, *packet.service);
  }

  [[gnu::always_inline]] static Verdict send(StageContext& context, Frame frame,
                                             ServiceState& service) {
    WorkerPort& port = context.ports[service.port];
    const std::uint32_t size = frame->pkt_len - service.header_size;
    if (size > port.longest_frame()) [[unlikely]] {
      if (port.pool() != nullptr) return Verdict::drop(Drop::too_long);
      context.drop(frame, service.port, Drop::link_down);
      return Verdict::taken();
    }
    frame->data_off += service.header_size;
    frame->data_len = static_cast<std::uint16_t>(size);
    frame->pkt_len = size;
    port.add(frame, service.counters.to_client);
    return Verdict::taken();
  }
};

}  // namespace pscd::fastpath
