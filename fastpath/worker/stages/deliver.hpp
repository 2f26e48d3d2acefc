// Takes the labels and the control word off a frame, puts on the tag of a service that strips it,
// and sends the frame on the service's client port.
#pragma once

#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

struct Deliver {
  // A service's frames come from two ports and must stay in order, so its slot picks their queue.
  static PortId flow_of(std::uint32_t slot) { return slot % most_ports; }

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
    if (!has_sole_vlan(context, frame, service) && !owns(context, frame, slot, service.port))
        [[unlikely]] {
      ++context.extras[slot].drops.foreign_vlan;
      return Verdict::drop(Drop::foreign_vlan);
    }
    frame->port = flow_of(slot);
    port.add(frame, service.to_client, service.traffic_class());
    return Verdict::taken();
  }

 private:
  // A service may deliver only such frames as it would take from its port. The first of these
  // decides the usual case without a lookup.
  [[gnu::always_inline]] static bool has_sole_vlan(const StageContext& context, Frame frame,
                                                   const ServiceState& service) {
    return frame->pkt_len >= wire::ethernet_size + wire::tag_size && service.sole_vlan != 0 &&
           (wire::load32(data_of(frame) + wire::ethertype_at) & 0xffff'0fff) ==
               wire::vlan_tag(service.sole_vlan, 0) &&
           !context.tables.has_inner_tags();
  }
  [[gnu::always_inline]] static bool owns(const StageContext& context, Frame frame,
                                          std::uint32_t slot, PortId port) {
    return context.tables.by_tags(port, bytes_of(frame)) ==
           Action(Action::service, {context.worker, slot});
  }
};

}  // namespace pscd::fastpath
