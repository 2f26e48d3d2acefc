// How many frames to take from a queue at once. Sending a frame costs 20 ns on one port, and 20 µs
// on another whose kernel driver does its work inside our system call. The limit follows the
// measured cost, so that a burst takes little time on either.
#pragma once

#include <algorithm>
#include <bit>

#include "base/time.hpp"
#include "fastpath/worker/io/queue.hpp"

namespace pscd::fastpath {

class BurstLimit {
 public:
  static constexpr Duration longest_burst = 150us;
  // The vector paths of some drivers return nothing when they are asked for fewer.
  static constexpr std::size_t smallest = 8;

  std::size_t frames() const { return frames_; }

  void record(std::size_t count, Duration taken) {
    if (taken > longest_burst) [[unlikely]] {
      const std::size_t fitting = count * static_cast<std::size_t>(longest_burst.count()) /
                                  static_cast<std::size_t>(taken.count());
      frames_ = std::clamp(std::bit_floor(fitting), smallest, frames_);
    } else if (count >= frames_ && 2 * taken <= longest_burst) {
      frames_ = std::min(2 * frames_, burst_size);
    }
  }

 private:
  std::size_t frames_ = burst_size;
};

}  // namespace pscd::fastpath
