// A queue of a device that has rings of descriptors, and so can lose frames and hold on to buffers.
// It runs on a worker's thread.
#pragma once

#include "fastpath/ports/dpdk/driver_traits.hpp"
#include "fastpath/ports/ethdev.hpp"

namespace pscd::fastpath {

class NicQueue final : public EthdevQueue {
 public:
  NicQueue(const Ethdev& device, std::size_t queue, std::size_t depth, const DriverTraits& traits)
      : EthdevQueue(device, queue, depth), traits_(traits) {}

  // A frame that came in several buffers is joined in the first, if it fits.
  std::size_t receive(std::span<Frame> into) override;
  // A frame that is not taken is left as it was.
  std::size_t send(std::span<Frame> frames) override;
  std::size_t depth() const override;
  Fill fill() const override;

 private:
  bool needs_copy(Frame frame) const;
  Frame padded_copy(Frame frame) const;
  std::size_t send_with_copies(std::span<Frame> frames);

  DriverTraits traits_;
};

}  // namespace pscd::fastpath
