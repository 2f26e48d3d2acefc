// Frames on their way from one worker to another.
#pragma once

#include "base/spsc.hpp"
#include "fastpath/worker/queue.hpp"

namespace pscd::fastpath {

class Handoff final : public RxQueue, public TxQueue {
 public:
  static constexpr std::size_t size = 2048;

  explicit Handoff(std::size_t capacity = size) : ring_(capacity) {}
  ~Handoff() override {
    std::array<Frame, burst_size> left{};
    while (const std::size_t count = ring_.pop(left)) free_frames({left.data(), count});
  }

  std::size_t receive(std::span<Frame> into) override { return ring_.pop(into); }
  std::size_t depth() const override { return ring_.capacity(); }
  std::size_t waiting() const { return ring_.waiting(); }
  std::size_t send(std::span<Frame> frames) override { return ring_.push(frames); }
  // For frames that will soon be repeated: they leave a quarter of the ring to those that won't.
  std::size_t send_expendable(std::span<Frame> frames) { return ring_.push(frames, depth() / 4); }

 private:
  Spsc<Frame> ring_;
};

// Received frames that belong to another worker, by kind, so that data cannot crowd out OAM.
struct HandoffRings {
  Handoff oam;
  Handoff from_network;  // with loss measurement, which must keep its place among the data
  Handoff from_client;
};

}  // namespace pscd::fastpath
