// Finds the service of a client's frame, and hands the frame over if another worker has that
// service.
#pragma once

#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

struct Classify {
  [[gnu::always_inline]] static Verdict run(StageContext& context, IngressPacket& packet) {
    Frame frame = packet.frame;
    if (frame->data_len < wire::ethernet_size || !is_whole(frame)) [[unlikely]]
      return Verdict::drop(is_whole(frame) ? Drop::too_short : Drop::too_long);
    const Action action = look_up(context.tables, frame);
    if (!action.is(Action::service, context.worker)) [[unlikely]] {
      if (action.kind() != Action::service) return Verdict::drop(Drop::no_service);
      return hand_over(frame, context.handoffs[action.worker()]->from_client);
    }
    packet.slot = action.slot();
    packet.service = &context.services[packet.slot];
    if (packet.service->blocked()) [[unlikely]]
      return Verdict::drop(Drop::service_down);
    return Verdict::next();
  }

  // The outer tag picks the service, and stays in the frame (raw mode, RFC 4448 section 4.4.1).
  static Action look_up(const LookupTables& tables, Frame frame) {
    const std::uint8_t* data = data_of(frame);
    const std::uint16_t type = wire::load16(data + wire::ethertype_at);
    if (wire::is_vlan_tag(type) && frame->data_len >= wire::ethernet_size + 4) {
      const Action action =
          tables.by_vlan(frame->port, wire::load16(data + wire::ethernet_size) & 0xfff);
      if (action.kind() == Action::service) return action;
    }
    return tables.by_port(frame->port);
  }

 private:
  static Verdict hand_over(Frame frame, HandoffRing& ring) {
    return ring.send({&frame, 1}) == 1 ? Verdict::taken() : Verdict::drop(Drop::handoff_full);
  }
};

}  // namespace pscd::fastpath
