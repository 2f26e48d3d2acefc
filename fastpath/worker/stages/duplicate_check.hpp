// Drops the frames that a switchover would deliver twice. See merge::DuplicateFilter.
#pragma once

#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

struct DuplicateCheck {
  [[gnu::always_inline]] static Verdict run(StageContext& context, EgressPacket& packet) {
    ServiceState& service = *packet.service;
    const auto selector = [&] { return context.shard.selector(service.domain); };
    return service.duplicates.passes(packet.sequence, packet.lsp.path, packet.now, selector)
               ? Verdict::next()
               : Verdict::drop(Drop::duplicate);
  }
};

}  // namespace pscd::fastpath
