// One timer for each of many objects, in a flat array. Each block of timers has a lower bound, and
// only blocks whose bound has passed are read. Pushing a timer back is a single store, and
// timers fire in the order of memory.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "base/growth.hpp"
#include "base/time.hpp"

namespace pscd {

class Deadlines {
 public:
  static constexpr std::uint32_t block_size = 32;

  explicit Deadlines(std::size_t count = 0) { grow(count); }

  // Up to this count, grow() will not allocate.
  void reserve(Growth& growth, std::size_t count) {
    growth.reserve(bounds_, blocks(count));
    growth.reserve(due_, blocks(count) * block_size);
  }
  void grow(std::size_t count) {
    if (count <= due_.size()) return;
    bounds_.resize(blocks(count), never);
    due_.resize(bounds_.size() * block_size, never);
  }

  void set(std::uint32_t index, Instant when) {
    due_[index] = when;
    Instant& bound = bounds_[index / block_size];
    bound = std::min(bound, when);
    earliest_ = std::min(earliest_, when);
  }

  // A cheaper set(), for a time that is no earlier than the timer's present one.
  void extend(std::uint32_t index, Instant when) { due_[index] = when; }

  Instant at(std::uint32_t index) const { return due_[index]; }
  // No timer is due before this time.
  Instant earliest() const { return earliest_; }

  // Calls `fire(index)` for timers that are due; it returns the timer's next time. Stops at the
  // end of the block in which `budget` runs out, and the next call goes on from there.
  template <typename Fire>
  void expire(Instant now, int budget, Fire&& fire) {
    expire_while(
        now, [&] { return budget > 0; },
        [&](std::uint32_t index) {
          --budget;
          return fire(index);
        });
  }

  // The same, but `more()` says before each block whether to go on.
  template <typename More, typename Fire>
  void expire_while(Instant now, More&& more, Fire&& fire) {
    if (now < earliest_) return;
    earliest_ = never;
    Instant earliest = never;
    std::size_t block = cursor_;
    for (std::size_t left = bounds_.size(); left > 0; --left) {
      if (bounds_[block] <= now) {
        if (!more()) {
          earliest = std::min(earliest, now);
          break;
        }
        expire_block(block, now, fire);
      }
      earliest = std::min(earliest, bounds_[block]);
      if (++block == bounds_.size()) block = 0;
    }
    cursor_ = block;
    earliest_ = std::min(earliest_, earliest);
  }

 private:
  static std::size_t blocks(std::size_t count) { return (count + block_size - 1) / block_size; }

  template <typename Fire>
  void expire_block(std::size_t block, Instant now, Fire& fire) {
    Instant bound = bounds_[block] = never;
    const auto first = static_cast<std::uint32_t>(block * block_size);
    for (std::uint32_t index = first; index < first + block_size; ++index) {
      if (due_[index] <= now) due_[index] = fire(index);
      bound = std::min(bound, due_[index]);
    }
    bounds_[block] = std::min(bounds_[block], bound);
  }

  std::vector<Instant> bounds_;
  std::vector<Instant> due_;
  Instant earliest_ = never;
  std::size_t cursor_ = 0;
};

}  // namespace pscd
