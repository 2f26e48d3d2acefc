// Encapsulates a client's frame, and sends it on the path or paths that its domain bridges to.
#pragma once

#include "fastpath/worker/stages/label_push.hpp"
#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

struct Bridge {
  [[gnu::always_inline]] static Verdict run(StageContext& context, IngressPacket& packet) {
    using psc::Path;
    ServiceState& service = *packet.service;
    const Selector selector = context.shard.selector(service.domain);
    ++service.counters.from_client;
    if (selector.bridges(Path::working) && selector.bridges(Path::protection)) {
      // The frame is copied, since each path writes its own header and not every port sends a
      // chain.
      WorkerPort& port =
          context.ports[context.shard.forwarding(service.lsps[ordinal(Path::protection)]).port];
      if (port.pool() == nullptr) [[unlikely]] {
        port.counters.drop(Drop::link_down);
      } else if (Frame copy =
                     rte_pktmbuf_copy(packet.frame, port.pool(), 0, packet.frame->pkt_len)) {
        send(context, copy, service, Path::protection, packet.sequence);
      } else {
        port.counters.drop(Drop::no_buffer);
      }
    }
    send(context, packet.frame, service,
         selector.bridges(Path::working) ? Path::working : Path::protection, packet.sequence);
    return Verdict::taken();
  }

 private:
  [[gnu::always_inline]] static void send(StageContext& context, Frame frame,
                                          const ServiceState& service, psc::Path path,
                                          std::uint16_t sequence) {
    LspForwarding& lsp = context.shard.forwarding(service.lsps[ordinal(path)]);
    WorkerPort& port = context.ports[lsp.port];
    const std::uint16_t size = service.header_size;
    if (!can_push(frame, size, port)) [[unlikely]]
      return context.drop(frame, lsp.port, port.why_it_does_not_fit());
    std::uint8_t* inner = push_label(frame, size, lsp, service.class_bits) + wire::inner_label_at;
    if (size == wire::header_size) [[likely]] {
      wire::store64(inner, std::uint64_t{service.label_entry} << 32 | sequence);
    } else {
      wire::store32(inner, service.label_entry);
    }
    port.add(frame, lsp.sent);
  }
};

}  // namespace pscd::fastpath
