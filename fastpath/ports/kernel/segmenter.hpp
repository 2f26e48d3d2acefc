// TCP segmentation in software. A sender on a veth hands over up to 64 KiB of TCP as one frame, and
// expects a NIC to cut it to the MTU.
#pragma once

#include <array>

#include "engine/wire/bytes.hpp"

namespace pscd::fastpath {

class Segmenter {
 public:
  std::span<std::uint8_t> buffer() { return buffer_; }

  // Takes the first `size` bytes of the buffer. Returns false unless they are a whole TCP frame.
  bool load(std::size_t size, std::size_t mtu);
  bool empty() const { return next_ >= size_; }
  // Writes the next segment, and returns its size.
  std::size_t take(std::uint8_t* to);

 private:
  std::size_t size_ = 0;
  std::size_t ip_at_ = 0;
  std::size_t tcp_at_ = 0;
  std::size_t payload_at_ = 0;
  std::size_t segment_ = 0;
  std::size_t next_ = 0;
  std::array<std::uint8_t, 65536 + 64> buffer_{};
};

}  // namespace pscd::fastpath
