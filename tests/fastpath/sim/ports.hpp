// The ports of a simulated node. Each frame that they move advances the node's clock.
#pragma once

#include <deque>

#include "tests/fastpath/pool.hpp"
#include "tests/fastpath/sim/cluster.hpp"

namespace pscd::test {

struct Packet {
  Instant arrives;
  std::uint16_t size;
  std::array<std::uint8_t, 96> bytes;
};

inline fastpath::Frame frame_of(const Packet& packet) {
  fastpath::Frame frame = rte_pktmbuf_alloc(pool());
  std::memcpy(rte_pktmbuf_append(frame, packet.size), packet.bytes.data(), packet.size);
  return frame;
}

// A fibre, and the receive ring at its end.
struct Inbox final : fastpath::RxQueue {
  Inbox(Instant& own_clock, const ClusterSettings& given) : clock(own_clock), settings(given) {}

  std::size_t receive(std::span<fastpath::Frame> into) override {
    for (; !in_flight.empty() && in_flight.front().arrives <= clock; in_flight.pop_front()) {
      admit_strangers(in_flight.front().arrives);
      admit(in_flight.front());
    }
    admit_strangers(clock);
    std::size_t count = 0;
    for (; count < into.size() && !ring.empty(); ring.pop_front())
      into[count++] = frame_of(ring.front());
    clock += settings.receive_cost * static_cast<int>(count);
    return count;
  }
  std::size_t depth() const override { return settings.ring; }
  Fill fill() const override {
    if (!settings.rings_tell_their_fill) return Fill::unknown;
    return 4 * ring.size() >= 3 * settings.ring ? Fill::full : Fill::has_room;
  }

  void admit(const Packet& packet) {
    if (ring.size() < settings.ring) return ring.push_back(packet);
    lost += packet.size != stranger.size;
  }
  void admit_strangers(Instant until) {
    for (; next_stranger <= until; next_stranger += settings.stranger_gap) admit(stranger);
  }

  static constexpr Packet stranger{{}, 61, {}};  // it is not MPLS
  Instant next_stranger = never;
  std::uint64_t lost = 0;  // of the far node's frames
  Instant& clock;
  const ClusterSettings& settings;
  std::deque<Packet> in_flight;
  std::deque<Packet> ring;
};

// Offers a frame of each service in turn, and counts what it is given.
struct Client final : fastpath::RxQueue, fastpath::TxQueue {
  Client(Instant& own_clock, const ClusterSettings& given) : clock(own_clock), settings(given) {}

  std::size_t receive(std::span<fastpath::Frame> into) override {
    if (!flooding || clock < next_frame) return 0;
    if (settings.client_gap > 0s) into = into.first(1);
    next_frame = clock + settings.client_gap;
    Packet packet{{}, 64, {}};
    wire::store16(&packet.bytes[wire::ethertype_at], 0x8100);
    for (fastpath::Frame& frame : into) {
      wire::store16(&packet.bytes[wire::ethernet_size],
                    static_cast<std::uint16_t>(1 + offered++ % settings.domains.size()));
      frame = frame_of(packet);
    }
    clock += settings.receive_cost * static_cast<int>(into.size());
    return into.size();
  }
  std::size_t depth() const override { return settings.ring; }
  std::size_t send(std::span<fastpath::Frame> frames) override {
    clock += settings.send_cost * static_cast<int>(frames.size());
    delivered += frames.size();
    fastpath::free_frames(frames);
    return frames.size();
  }

  Instant& clock;
  const ClusterSettings& settings;
  bool flooding = false;
  Instant next_frame{};
  std::uint64_t offered = 0;
  std::uint64_t delivered = 0;
};

}  // namespace pscd::test
