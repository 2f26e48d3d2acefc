// Passes the frames of the path that the domain selects, and drops those of the other. During a
// planned switch of a 1:1 domain it passes both. For an unprotected service it passes those of its
// LSP.
#pragma once

#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

struct Select {
  [[gnu::always_inline]] static Verdict run(StageContext& context, EgressPacket& packet) {
    const psc::Path path = packet.lsp.path;
    const Selector selector = context.shard.selector(packet.service->domain);
    if (selector.accepts_only(path)) return Verdict::next();
    if (packet.service->domain == LspForwarding::no_domain) {
      if (packet.service->lsps[0] != packet.lsp_slot) return Verdict::drop(Drop::no_service);
      return packet.lsp.misconnected ? Verdict::drop(Drop::not_selected) : Verdict::next();
    }
    merge::DuplicateFilter& duplicates = packet.service->duplicates;
    const bool accepted = selector.accepts(path);
    // A frame of the new path must stay behind those that came ahead of the switch.
    const bool waits =
        accepted ? selector.selects(path) && !context.early.empty() && !duplicates.sees_copies()
                 : duplicates.note_unselected(packet.sequence, path) &&
                       selector.has(Selector::awaited, path);
    if (waits && hold(context, packet.frame, packet.lsp_slot, packet.now, accepted)) [[unlikely]]
      return Verdict::taken();
    return accepted ? Verdict::next() : Verdict::drop(Drop::not_selected);
  }

 private:
  [[gnu::cold, gnu::noinline]] static bool hold(StageContext& context, Frame frame,
                                                std::uint32_t lsp, Instant now, bool selected) {
    return context.early.hold(frame, lsp, now, selected);
  }
};

}  // namespace pscd::fastpath
