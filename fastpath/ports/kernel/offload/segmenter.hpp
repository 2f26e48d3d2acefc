// Segmentation in software. A Linux sender hands over up to 64 KiB of TCP or UDP as one frame,
// perhaps inside tunnels, and expects a NIC to cut it up.
#pragma once

#include <algorithm>

#include "fastpath/ports/kernel/offload/ip_layers.hpp"

namespace pscd::fastpath::offload {

class Segmenter {
 public:
  struct Request {
    std::uint8_t protocol;                 // TCP or UDP
    std::optional<std::size_t> header_at;  // where its header begins, if the kernel has said so
    std::size_t segment_size;              // the payload of every segment but the last
  };

  std::span<std::uint8_t> buffer() { return buffer_; }

  // Takes the first `size` bytes of the buffer. Returns false unless they are what `request` says.
  bool load(std::size_t size, const Request& request);
  void clear() { next_ = end_; }
  bool empty() const { return next_ == end_; }
  // The size of the frame that take() writes next. No later one is longer.
  std::size_t next_size() const { return payload_at_ + std::min(segment_size_, end_ - next_); }
  void take(std::uint8_t* to);

 private:
  std::array<IpLayer, LayerSearch::most_layers> layers_{};
  std::size_t depth_ = 0;
  std::size_t payload_at_ = 0;
  std::size_t segment_size_ = 0;
  std::size_t next_ = 0;
  std::size_t end_ = 0;
  std::array<std::uint8_t, 65536 + 128> buffer_{};
};

}  // namespace pscd::fastpath::offload
