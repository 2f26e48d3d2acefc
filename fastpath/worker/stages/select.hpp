// Passes the frames of the path that the domain selects, and drops those of the other.
#pragma once

#include "fastpath/worker/stages/duplicate_check.hpp"
#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

struct Select {
  [[gnu::always_inline]] static Verdict run(StageContext& context, EgressPacket& packet) {
    if (context.shard.selector(packet.service->domain).selects(packet.lsp.path))
      return Verdict::next();
    DuplicateCheck::note_unselected(packet);
    return Verdict::drop(Drop::not_selected);
  }
};

}  // namespace pscd::fastpath
