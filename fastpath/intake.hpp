// A receive queue, with the knowledge of how far it has been read.
#pragma once

#include "engine/time.hpp"
#include "fastpath/queue.hpp"

namespace pscd::fastpath {

class Intake {
 public:
  explicit Intake(RxQueue& queue) : queue_(&queue), depth_(queue.depth()) {}

  // `complete_until` is a time before which nothing more will enter the queue.
  std::size_t receive(std::span<Frame> into, Instant complete_until) {
    const std::size_t count = queue_->receive(into);
    if (count < into.size()) {
      heard_until_ = complete_until;
      unread_ = 0;
    } else if (unread_ == 0) {
      marked_ = complete_until;
      unread_ = depth_;
    } else if (unread_ -= std::min(unread_, count); unread_ == 0) {
      // A flooded queue is never seen empty, but it has now turned over since the mark.
      heard_until_ = marked_;
    }
    return count;
  }

  // Every frame that arrived before this has been received.
  Instant heard_until() const { return heard_until_; }

 private:
  RxQueue* queue_;
  std::size_t depth_;
  std::size_t unread_ = 0;
  Instant marked_;
  Instant heard_until_;
};

}  // namespace pscd::fastpath
