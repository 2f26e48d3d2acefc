// The rings that carry frames from one worker to another. Each has one producer and one consumer.
#pragma once

#include <array>

#include "base/spsc.hpp"
#include "engine/common/outputs.hpp"
#include "fastpath/worker/io/queue.hpp"

namespace pscd::fastpath {

class HandoffRing final : public RxQueue, public TxQueue {
 public:
  static constexpr std::size_t size = 2048;

  explicit HandoffRing(std::size_t capacity = size) : ring_(capacity) {}
  ~HandoffRing() override {
    std::array<Frame, burst_size> left{};
    while (const std::size_t count = ring_.pop(left)) free_frames({left.data(), count});
  }

  std::size_t receive(std::span<Frame> into) override { return ring_.pop(into); }
  std::size_t depth() const override { return ring_.capacity(); }
  std::size_t waiting() const { return ring_.waiting(); }
  std::size_t send(std::span<Frame> frames) override {
    return ring_.push(frames, spare_.load(std::memory_order_relaxed));
  }
  // For the consumer. From now on, send() fills no more places than this.
  void throttle(std::size_t most) {
    const std::size_t spare = depth() - std::min(most, depth());
    if (spare_.load(std::memory_order_relaxed) != spare)
      spare_.store(spare, std::memory_order_relaxed);
  }
  // For data and continuity checks, of which more will soon follow. They may fill only three
  // quarters of the ring, which keeps room for PSC and measurement messages.
  std::size_t send_expendable(std::span<Frame> frames) { return ring_.push(frames, depth() / 4); }
  std::size_t room() const { return ring_.room(); }  // for the producer

 private:
  std::atomic<std::size_t> spare_ = 0;
  Spsc<Frame> ring_;
};

// Keeps one flooded port from filling a ring that the frames of several ports share. A port may
// hold three times as many places as are free. It belongs to the ring's producer.
class RingShares {
 public:
  bool send(HandoffRing& ring, Frame frame) {
    if (!admits(frame->port)) {
      for (const std::size_t left = ring.depth() - ring.room(); sent_ - retired_ > left;)
        --held_[senders_[retired_++ % senders_.size()]];
      if (!admits(frame->port)) return false;
    }
    ++held_[senders_[sent_++ % senders_.size()] = static_cast<std::uint8_t>(frame->port)];
    return ring.send({&frame, 1}) == 1;
  }

 private:
  bool admits(std::size_t port) const {
    return held_[port] < 3 * (HandoffRing::size - (sent_ - retired_));
  }

  std::size_t sent_ = 0;
  std::size_t retired_ = 0;  // so many are known to have been received
  std::array<std::size_t, most_ports> held_{};
  std::array<std::uint8_t, HandoffRing::size> senders_{};
};

// The rings for received frames that belong to another worker. OAM has its own, so that data cannot
// crowd it out.
struct HandoffRings {
  HandoffRing oam;
  HandoffRing from_network;  // also loss measurement, which must stay in order with the data
  HandoffRing from_client;
  RingShares client_shares;
};

}  // namespace pscd::fastpath
