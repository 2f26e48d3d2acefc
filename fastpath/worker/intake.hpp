// A receive queue, with the knowledge of how far it has been read.
#pragma once

#include <utility>

#include "base/time.hpp"
#include "fastpath/worker/queue.hpp"

namespace pscd::fastpath {

class Intake {
 public:
  explicit Intake(RxQueue& queue) : queue_(&queue), depth_(queue.depth()) {}

  // `complete_until` is a time before which nothing more will enter the queue.
  std::size_t receive(std::span<Frame> into, Instant complete_until) {
    const std::size_t count = queue_->receive(into);
    if (count < into.size()) {
      // Asked twice running, since buffers may have come back between the burst and the question.
      const bool was_starved = std::exchange(starved_, queue_->starved());
      if (!was_starved && !starved_) heard_until_ = complete_until;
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
  std::size_t depth() const { return depth_; }

 private:
  RxQueue* queue_;
  std::size_t depth_;
  std::size_t unread_ = 0;
  bool starved_ = false;
  Instant marked_;
  Instant heard_until_;
};

}  // namespace pscd::fastpath
