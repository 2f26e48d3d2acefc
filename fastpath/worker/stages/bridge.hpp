// Encapsulates a client's frame, and sends it on the path or paths that its domain bridges to.
//
// Each path needs its own header. A chain of a header and a shared payload would turn off the
// vector code of most NICs, so a frame for both paths is copied. But many ports make a copy of
// their own as they send. There the frame is sent, given the other path's header, and sent
// again.
#pragma once

#include "fastpath/worker/stages/label_push.hpp"
#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

class Bridge {
 public:
  [[gnu::always_inline]] Verdict run(StageContext& context, IngressPacket& packet) {
    using psc::Path;
    ServiceState& service = *packet.service;
    const Selector selector = context.shard.selector(service.domain);
    const std::uint32_t size = packet.frame->pkt_len + packet.stripped;
    if (!service.from_client.count(size)) [[unlikely]]
      carry(context, packet.slot, size);
    if (selector.bridges(Path::working) && selector.bridges(Path::protection)) {
      // A frame that fits neither path gives its number back, or the far end would wait for it.
      if (!fits(context, packet, Path::working) && !fits(context, packet, Path::protection))
        service.next_sequence = packet.sequence;
      if (share(context, packet)) return Verdict::taken();
      if (Frame copy = port_of(context, service, Path::protection).copy_of(packet.frame))
        send(context, copy, service, Path::protection, packet.sequence);
    }
    send(context, packet.frame, service,
         selector.bridges(Path::working) ? Path::working : Path::protection, packet.sequence);
    return Verdict::taken();
  }

  // Follows each burst, and sends its shared frames on their second path.
  void finish_burst(StageContext& context, Instant now) {
    if (shared_count_ == 0) [[likely]]
      return;
    context.ports.flush(now);
    for (const Shared& shared : std::span(shared_).first(std::exchange(shared_count_, 0))) {
      const IngressPacket& packet = shared.packet;
      packet.frame->data_off = shared.offset;
      packet.frame->pkt_len = packet.frame->data_len = shared.size;
      send(context, packet.frame, *packet.service, shared.second_path, packet.sequence);
    }
  }

 private:
  struct Shared {
    IngressPacket packet;
    std::uint16_t offset;  // these two as the frame came from the client
    std::uint16_t size;
    psc::Path second_path;
  };

  [[gnu::cold, gnu::noinline]] static void carry(StageContext& context, std::uint32_t slot,
                                                 std::uint32_t size) {
    Tally& total = context.extras[slot].from_client;
    total += std::exchange(context.services[slot].from_client, {}).tally();
    total.count(size);
  }

  static WorkerPort& port_of(StageContext& context, const ServiceState& service, psc::Path path) {
    return context.ports[context.shard.forwarding(service.lsps[ordinal(path)]).port];
  }

  static bool fits(StageContext& context, const IngressPacket& packet, psc::Path path) {
    const ServiceState& service = *packet.service;
    const LspForwarding& lsp = context.shard.forwarding(service.lsps[ordinal(path)]);
    return can_push(packet.frame, service.header_size + wire::tag_size_for(lsp.vlan),
                    context.ports[lsp.port]);
  }

  bool share(StageContext& context, const IngressPacket& packet) {
    for (const psc::Path first : psc::both_paths) {
      if (!port_of(context, *packet.service, first).releases_at_flush()) continue;
      Frame frame = packet.frame;
      shared_[shared_count_++] = {packet, frame->data_off, frame->data_len, other(first)};
      rte_mbuf_refcnt_update(frame, 1);
      send(context, frame, *packet.service, first, packet.sequence);
      return true;
    }
    return false;
  }

  [[gnu::always_inline]] static void send(StageContext& context, Frame frame,
                                          const ServiceState& service, psc::Path path,
                                          std::uint32_t sequence) {
    LspForwarding& lsp = context.shard.forwarding(service.lsps[ordinal(path)]);
    WorkerPort& port = context.ports[lsp.port];
    const std::uint16_t size = service.header_size;
    std::uint8_t* inner = nullptr;
    if (lsp.silence.sending) [[unlikely]]
      return context.drop(frame, lsp.port, Drop::muted);
    if (lsp.vlan == 0 && can_push(frame, size, port)) [[likely]] {
      inner = push_label(frame, size, lsp, service.class_bits()) + wire::inner_label_at;
    } else if (can_push(frame, size + wire::tag_size, port)) {
      inner = push_tag_and_label(frame, size, lsp, service.class_bits()) + wire::inner_label_at;
    } else {
      return context.drop(frame, lsp.port, port.why_it_does_not_fit());
    }
    if (size == wire::header_size) [[likely]] {
      wire::store64(inner, std::uint64_t{service.label_entry} << 32 | sequence);
    } else {
      wire::store32(inner, service.label_entry);
    }
    port.add(frame, lsp.sent, service.traffic_class());
  }

  std::array<Shared, burst_size> shared_{};
  std::size_t shared_count_ = 0;
};

}  // namespace pscd::fastpath
