// Drops the fragments of a client's frame. See merge::FragmentFilter.
#pragma once

#include "fastpath/worker/stages/stage.hpp"

namespace pscd::fastpath {

struct FragmentCheck {
  [[gnu::always_inline]] static Verdict run(StageContext& context, EgressPacket& packet) {
    if (packet.header.control >> 16 == 0 || packet.service->header_size != wire::header_size)
        [[likely]]
      return Verdict::next();
    return judge(context.extras[packet.slot], packet.header.control, packet.frame);
  }

 private:
  [[gnu::noinline]] static Verdict judge(ServiceExtras& extras, std::uint32_t word, Frame frame) {
    if (extras.fragments.passes(word, frame->pkt_len - std::uint32_t{wire::header_size}))
      return Verdict::next();
    ++extras.drops.fragment;
    return Verdict::drop(Drop::fragment);
  }
};

}  // namespace pscd::fastpath
