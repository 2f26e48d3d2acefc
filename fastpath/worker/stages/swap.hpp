// The label action of a transit. It reads only the top label, replaces it, and takes one off its
// TTL (RFC 3443 section 3.5). The traffic class and the rest of the frame stay as they are. The
// worker that receives a frame also sends it.
#pragma once

#include "fastpath/worker/stages/echo_messages.hpp"

namespace pscd::fastpath {

struct Swap {
  // The top label is `extra` bytes later than in a plain frame. `urgent` counts the continuity
  // checks and PSC messages.
  [[gnu::always_inline]] static Verdict run(StageContext& context, Frame frame, std::uint32_t slot,
                                            std::uint16_t vlan, std::size_t extra, Instant now,
                                            std::uint32_t& urgent) {
    SwapEntry& swap = context.swaps[slot];
    std::uint8_t* top = data_of(frame) + wire::ethernet_size + extra;
    const std::uint32_t entry = wire::load32(top);
    if (swap.in_port != frame->port || swap.in_vlan != vlan ||
        wire::Label{entry >> 12} != swap.in_label || (entry & 0xff) <= 1 || swap.locked ||
        context.shard.misconnected_ports() != 0) [[unlikely]] {
      if (const auto drop = judge(context, frame, swap, vlan, extra, now))
        return Verdict::drop(*drop);
    }

    WorkerPort& port = context.ports[swap.out_port];
    const std::size_t out_extra = wire::tag_size_for(swap.out_vlan);
    const std::size_t size = frame->pkt_len - extra + out_extra;
    if (size > port.longest_frame() || frame->data_off + extra < out_extra) [[unlikely]] {
      context.drop(frame, swap.out_port, port.why_it_does_not_fit());
      return Verdict::taken();
    }
    const auto channel = channel_of(top, frame->pkt_len - extra);
    const auto traffic_class = static_cast<std::uint8_t>(entry >> 9 & 7);
    if (out_extra != extra) {
      frame->data_off = static_cast<std::uint16_t>(frame->data_off + extra - out_extra);
      frame->pkt_len = frame->data_len = static_cast<std::uint16_t>(size);
    }
    std::uint8_t* start = top - wire::ethernet_size - out_extra;
    std::memcpy(start, swap.ethernet.data(), swap.ethernet.size());
    if (out_extra != 0) {
      wire::store32(start + wire::ethertype_at, wire::vlan_tag(swap.out_vlan, traffic_class));
      wire::store16(top - 2, wire::ethertype_mpls);
    }
    wire::store32(top, swap.out_entry | ((entry & 0xfff) - 1));

    if (channel && goes_first(*channel, size)) [[unlikely]] {
      urgent += wire::is_urgent(*channel);
      if (port.add_oam(frame)) {
        ++swap.counters.oam;
        return Verdict::taken();
      }
    }
    port.add(frame, swap.counters.data, traffic_class);
    return Verdict::taken();
  }

 private:
  // Loss measurement must stay among the data that it counts. What is long or may come in floods,
  // such as an echo, must not crowd out the checks or take a shaped line from the data.
  static bool goes_first(wire::Channel channel, std::size_t size) {
    using enum wire::Channel;
    constexpr std::size_t longest = 116;
    return size <= longest && (wire::is_urgent(channel) || channel == verification ||
                               channel == fault || channel == delay);
  }

  // Of a frame with a GAL below its top label. `size` leaves out what precedes a plain frame.
  [[gnu::always_inline]] static std::optional<wire::Channel> channel_of(const std::uint8_t* top,
                                                                        std::size_t size) {
    if (size < wire::header_size || wire::Label{wire::load32(top + 4) >> 12} != wire::gal ||
        wire::LabelEntry::decode(wire::load32(top)).bottom || top[8] != 0x10) [[likely]]
      return std::nullopt;
    return wire::Channel{wire::load16(top + 10)};
  }

  // Returns the drop to count, or nothing if the frame may go on after all.
  [[gnu::cold, gnu::noinline]] static std::optional<Drop> judge(StageContext& context, Frame frame,
                                                                SwapEntry& swap, std::uint16_t vlan,
                                                                std::size_t extra, Instant now) {
    const std::uint8_t* top = data_of(frame) + wire::ethernet_size + extra;
    const auto entry = wire::LabelEntry::decode(wire::load32(top));
    if (entry.label != swap.in_label) return Drop::unknown_label;  // the transit is being changed
    if (swap.in_port != frame->port) return Drop::wrong_port;
    if (swap.in_vlan != vlan && !hides_tag(context, frame, vlan)) return Drop::wrong_vlan;
    if ((context.shard.misconnected_ports() >> frame->port & 1) != 0) return Drop::not_selected;
    if (entry.ttl > 1) return swap.locked ? std::optional(Drop::locked) : std::nullopt;
    if (channel_of(top, frame->pkt_len - extra) == wire::Channel::echo)
      return post_echo(context, frame, wire::header_size + extra, entry.label, {}, entry.ttl, now);
    ++swap.counters.ttl_expired;
    return Drop::ttl_expired;
  }
};

}  // namespace pscd::fastpath
