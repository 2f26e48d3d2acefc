// Takes the labels and the control word off a frame, puts on the tag of a service that strips it,
// and sends the frame on the service's client port.
#pragma once

#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

struct Deliver {
  [[gnu::always_inline]] static Verdict run(StageContext& context, EgressPacket& packet) {
    return send(context, packet.frame, packet.slot, *packet.service);
  }

  [[gnu::always_inline]] static Verdict send(StageContext& context, Frame frame, std::uint32_t slot,
                                             ServiceState& service) {
    WorkerPort& port = context.ports[service.port];
    std::size_t headers = service.header_size;
    if (service.strips) [[unlikely]] {
      headers -= wire::tag_size;
      std::uint8_t* start = data_of(frame) + headers;
      move_addresses(start + wire::tag_size, start);
      wire::store32(start + wire::ethertype_at, context.client_tags[slot]);
    }
    trim_front(frame, headers);
    if (frame->pkt_len > port.longest_frame()) [[unlikely]] {
      if (port.pool() != nullptr) return Verdict::drop(Drop::too_long);
      context.drop(frame, service.port, Drop::link_down);
      return Verdict::taken();
    }
    // A service may deliver only such frames as it would take from this port.
    if (context.tables.by_tags(service.port, bytes_of(frame)) !=
        Action(Action::service, {context.worker, slot})) [[unlikely]] {
      ++context.extras[slot].drops.foreign_vlan;
      return Verdict::drop(Drop::foreign_vlan);
    }
    port.add(frame, service.counters.to_client, service.traffic_class());
    return Verdict::taken();
  }
};

}  // namespace pscd::fastpath
