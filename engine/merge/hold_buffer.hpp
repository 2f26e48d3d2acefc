// The places for the frames that one core holds back. All its services share them, as linked
// queues in one array.
//
// A service's share shrinks as the buffer fills: it should hold no more frames than there are free
// places. One greedy service so leaves half of them to the others, and two leave a third.
#pragma once

#include <vector>

#include "base/invariant.hpp"
#include "engine/merge/numbering.hpp"
#include "engine/merge/terms.hpp"

namespace pscd::merge {

class HoldBuffer {
 public:
  using Index = std::uint32_t;
  static constexpr Index none = ~0U;

  // Places beyond the capacity, for frames that only queue behind others on their way out.
  static constexpr std::uint32_t reserve = 128;

  struct Entry {
    Frame frame = nullptr;
    Instant due{};       // it may not leave before this
    Instant deadline{};  // it must leave by this
    Number number = 0;
    Path path{};            // that brought it first
    bool twice = false;     // the other path has brought it too
    bool selected = false;  // as in Arrival
    Index before = none;
    Index after = none;
  };
  struct Queue {
    Index first = none;
    Index last = none;
    std::uint32_t size = 0;

    bool empty() const { return size == 0; }
  };

  explicit HoldBuffer(std::uint32_t capacity) : available_(capacity + reserve) {
    entries_.reserve(available_);
  }

  // How many frames a service may keep waiting while no other holds any.
  static constexpr std::uint32_t largest_share(std::uint32_t capacity) { return capacity / 2; }
  // Whether one that has this many frames must stop waiting for more.
  bool over_share(std::uint32_t held) const { return held + reserve >= available_; }
  // It may still queue frames behind those that are on their way out, up to this limit.
  bool refuses(std::uint32_t held) const { return held >= 2 * available_; }
  std::uint32_t available() const { return available_; }

  Entry& operator[](Index index) { return entries_[index]; }
  const Entry& operator[](Index index) const { return entries_[index]; }

  // Puts the entry behind `before`, or at the front if that is `none`.
  Index insert(Queue& queue, Index before, const Entry& entry) {
    packet_invariant(available_ > 0, "a frame is held only if there is room");
    --available_;
    Index index = free_;
    if (index == none) {
      index = static_cast<Index>(entries_.size());
      entries_.push_back(entry);
    } else {
      free_ = entries_[index].after;
      entries_[index] = entry;
    }
    Index& link = before == none ? queue.first : entries_[before].after;
    entries_[index].before = before;
    entries_[index].after = link;
    (link == none ? queue.last : entries_[link].before) = index;
    link = index;
    ++queue.size;
    return index;
  }
  void push(Queue& queue, const Entry& entry) { insert(queue, queue.last, entry); }

  Entry erase(Queue& queue, Index index) {
    const Entry entry = entries_[index];
    (entry.before == none ? queue.first : entries_[entry.before].after) = entry.after;
    (entry.after == none ? queue.last : entries_[entry.after].before) = entry.before;
    --queue.size;
    entries_[index].frame = nullptr;
    entries_[index].after = free_;
    free_ = index;
    ++available_;
    return entry;
  }
  Entry pop(Queue& queue) { return erase(queue, queue.first); }

  // A frame that has just left a queue, and is not wanted, waits here for the caller to free it.
  void discard(Frame frame, Fate why) {
    push(discarded_, {.frame = frame, .number = static_cast<Number>(why)});
  }
  // Calls `drop(frame, fate)` for each of them.
  void take_discarded(const auto& drop) {
    while (!discarded_.empty()) {
      const Entry entry = pop(discarded_);
      drop(entry.frame, static_cast<Fate>(entry.number));
    }
  }
  // For a caller that is about to destroy the buffer, and must free what is in it.
  void for_each_frame(const auto& visit) const {
    for (const Entry& entry : entries_) {
      if (entry.frame != nullptr) visit(entry.frame);
    }
  }

 private:
  std::vector<Entry> entries_;
  Index free_ = none;
  std::uint32_t available_;
  Queue discarded_;
};

}  // namespace pscd::merge
