#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <memory>
#include <span>

#include "base/prefetch.hpp"

namespace pscd {

// A bounded ring between one producer and one consumer. rte_ring does the same job, but with
// barriers that ThreadSanitizer cannot follow, and only in DPDK's own memory.
template <typename T>
class Spsc {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  // Slots are left untouched, so a ring that is seldom used takes little memory.
  explicit Spsc(std::size_t at_least)
      : capacity_(std::bit_ceil(at_least)), slots_(std::allocator<T>{}.allocate(capacity_)) {}
  ~Spsc() { std::allocator<T>{}.deallocate(slots_, capacity_); }
  Spsc(const Spsc&) = delete;
  Spsc& operator=(const Spsc&) = delete;

  // Adds as many as fit while leaving `spare` slots free, and says how many.
  std::size_t push(std::span<const T> items, std::size_t spare = 0) {
    const std::size_t head = head_.load(std::memory_order_relaxed);
    if (capacity_ - (head - known_tail_) < items.size() + spare) {
      known_tail_ = tail_.load(std::memory_order_acquire);
    }
    const std::size_t room = capacity_ - (head - known_tail_);
    const std::size_t count = std::min(items.size(), room - std::min(room, spare));
    for (std::size_t i = 0; i < count; ++i) std::construct_at(slot(head + i), items[i]);
    head_.store(head + count, std::memory_order_release);
    return count;
  }

  // For a producer of many single items, whose stores would otherwise wait for each line in turn.
  void prefetch(std::size_t ahead) {
    prefetch_to_write(slot(head_.load(std::memory_order_relaxed) + ahead));
  }

  std::size_t capacity() const { return capacity_; }

  // For the producer.
  std::size_t room() const {
    return capacity_ -
           (head_.load(std::memory_order_relaxed) - tail_.load(std::memory_order_acquire));
  }

  // For the consumer.
  std::size_t waiting() const {
    return head_.load(std::memory_order_acquire) - tail_.load(std::memory_order_relaxed);
  }

  std::size_t pop(std::span<T> into) {
    const std::size_t tail = tail_.load(std::memory_order_relaxed);
    const std::size_t count = std::min(into.size(), head_.load(std::memory_order_acquire) - tail);
    if (count == 0) return 0;
    for (std::size_t i = 0; i < count; ++i) into[i] = *slot(tail + i);
    tail_.store(tail + count, std::memory_order_release);
    return count;
  }

  // Faults the ring's pages in now. Call it only before the ring is in use.
  void touch() { std::uninitialized_value_construct_n(slots_, capacity_); }

 private:
  T* slot(std::size_t position) { return &slots_[position & (capacity_ - 1)]; }

  const std::size_t capacity_;
  T* const slots_;
  alignas(64) std::atomic<std::size_t> head_ = 0;
  std::size_t known_tail_ = 0;
  alignas(64) std::atomic<std::size_t> tail_ = 0;
};

}  // namespace pscd
