// Frames on their way from one worker to another.
#pragma once

#include "fastpath/queue.hpp"
#include "fastpath/spsc.hpp"

namespace pscd::fastpath {

class Handoff final : public RxQueue, public TxQueue {
 public:
  static constexpr std::size_t size = 2048;

  ~Handoff() override {
    std::array<Frame, burst_size> left{};
    while (const std::size_t count = ring_.pop(left)) free_frames({left.data(), count});
  }

  std::size_t receive(std::span<Frame> into) override { return ring_.pop(into); }
  std::size_t depth() const override { return size; }
  std::size_t send(std::span<Frame> frames) override { return ring_.push(frames); }
  // For frames that will soon be repeated: they leave a quarter of the ring to those that won't.
  std::size_t send_expendable(std::span<Frame> frames) { return ring_.push(frames, size / 4); }

 private:
  Spsc<Frame> ring_{size};
};

// Received frames that belong to another worker, by kind, so that data cannot crowd out OAM.
struct Crossing {
  Handoff oam;
  Handoff from_network;  // with loss measurement, which must keep its place among the data
  Handoff from_client;
};

}  // namespace pscd::fastpath
