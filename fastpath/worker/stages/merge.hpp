// Takes the frames of a hitless service from both paths, in place of the selector. The logic is in
// engine/merge/.
#pragma once

#include "fastpath/worker/stages/deliver.hpp"

namespace pscd::fastpath {

// Sends and frees the frames that have been held back. See merge::Outlet.
class ClientOutlet {
 public:
  // Each of the `flushes` makes room for one more burst. In the middle of a burst there are none.
  ClientOutlet(StageContext& context, Instant now, int flushes)
      : context_(context), now_(now), flushes_(flushes) {}

  bool deliver(std::uint32_t slot, merge::Frame held);
  void drop(merge::Frame held, merge::Fate why) const;

 private:
  bool has_room(std::uint32_t slot);

  StageContext& context_;
  Instant now_;
  int flushes_;
};

struct Merge {
  static bool configure(std::uint32_t /*slot*/, const ServiceSpec& spec) {
    return spec.hitless.has_value();
  }

  [[gnu::always_inline]] static Verdict run(StageContext& context, EgressPacket& packet) {
    ServiceState& service = *packet.service;
    if (!service.hitless()) return Verdict::next();
    const psc::Path path = packet.lsp.path;
    if (!context.shard.selector(service.domain).has(Selector::merged, path)) [[unlikely]]
      return Verdict::drop(Drop::not_selected);
    const std::uint32_t word = packet.header.control;
    const auto fate = context.merges.receive_in_step(packet.slot, word, path, packet.now);
    if (!fate) [[unlikely]]
      return receive(context, packet.slot, {packet.frame, word, path, packet.now});
    if (fate == merge::Fate::duplicate) return Verdict::drop(Drop::duplicate);
    return Deliver::run(context, packet);
  }

 private:
  static Verdict receive(StageContext& context, std::uint32_t slot, merge::Arrival arrival);
};

}  // namespace pscd::fastpath
