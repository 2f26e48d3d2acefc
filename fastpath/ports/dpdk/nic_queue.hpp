// A queue of a device that has rings of descriptors, and so can lose frames and hold on to buffers.
// It runs on a worker's thread.
#pragma once

#include <array>

#include "fastpath/ports/dpdk/driver_traits.hpp"
#include "fastpath/ports/ethdev.hpp"

namespace pscd::fastpath {

class NicQueue final : public EthdevQueue {
 public:
  NicQueue(const Ethdev& device, std::size_t queue, std::size_t depth, const DriverTraits& traits)
      : EthdevQueue(device, queue, depth), traits_(traits) {}
  ~NicQueue() override;
  NicQueue(const NicQueue&) = delete;
  NicQueue& operator=(const NicQueue&) = delete;

  // A frame that came in several buffers is joined in the first, if it fits.
  std::size_t receive(std::span<Frame> into) override;
  // A frame that is not taken is left as it was.
  std::size_t send(std::span<Frame> frames) override;
  bool copies() const override { return traits_.copies; }
  std::size_t depth() const override;
  Fill fill() const override;

 private:
  // The vector paths of i40e and iavf refill 32 descriptors in a call, however many they empty.
  // Under load, longer bursts would shrink the ring to nothing.
  static constexpr std::uint16_t driver_burst = 32;

  bool needs_copy(Frame frame) const;
  Frame padded_copy(Frame frame) const;
  std::size_t send_with_copies(std::span<Frame> frames);

  DriverTraits traits_;
  std::array<Frame, driver_burst> ahead_{};
  std::span<Frame> unread_;  // the part of ahead_ that the caller has had no room for
};

}  // namespace pscd::fastpath
