// Reads a receive queue, and tracks the time up to which it has been read. A session may time out
// only up to that time, because its next continuity check may still be waiting in the queue.
#pragma once

#include <algorithm>
#include <utility>

#include "base/time.hpp"
#include "fastpath/worker/io/queue.hpp"

namespace pscd::fastpath {

class RxProgress {
 public:
  explicit RxProgress(RxQueue& queue) : queue_(&queue), depth_(queue.depth()) {}

  // Every frame from before `complete_until` must have entered the queue already.
  std::size_t receive(std::span<Frame> into, Instant complete_until) {
    const std::size_t count = queue_->receive(into);
    if (count < into.size()) {
      // The pool must have had buffers last time too, because some may have been freed between the
      // burst and this question.
      const bool was_starved = std::exchange(starved_, queue_->starved());
      if (!was_starved && !starved_) received_until_ = complete_until;
      unread_ = 0;
    } else if (unread_ == 0) {
      marked_ = complete_until;
      unread_ = depth_;
    } else if (unread_ -= std::min(unread_, count); unread_ == 0) {
      // A flooded queue is never seen empty. But a whole ring of frames has been read since
      // `marked_`, so none from before that time is left.
      received_until_ = marked_;
    }
    return count;
  }

  // Every frame that arrived before this has been received.
  Instant received_until() const { return received_until_; }
  std::size_t depth() const { return depth_; }

 private:
  RxQueue* queue_;
  std::size_t depth_;
  std::size_t unread_ = 0;
  bool starved_ = false;
  Instant marked_;
  Instant received_until_;
};

}  // namespace pscd::fastpath
