// Reads a receive queue, and tracks the time up to which it has been read. A session may time out
// only up to that time, because its next continuity check may still be waiting in the queue. It
// also finds out when the queue may have lost a check.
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
      run_ = next_question_ = 0;
      // The pool must have had buffers last time too, because some may have been freed between the
      // burst and this question.
      const bool was_starved = std::exchange(starved_, queue_->starved());
      if (!was_starved && !starved_) received_until_ = complete_until;
      unread_ = 0;
      return count;
    }
    run_ += count;
    if (run_ >= next_question_) ask_how_full();
    if (unread_ == 0) {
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
  // Whether the queue has been found full since the last call.
  bool take_overflow() { return std::exchange(overflowed_, false); }

 private:
  // A queue that cannot say is taken to have been full if half a ring came without a break.
  void ask_how_full() {
    next_question_ = run_ + depth_ / 8;
    const RxQueue::Fill fill = queue_->fill();
    overflowed_ = overflowed_ || fill == RxQueue::Fill::full ||
                  (fill == RxQueue::Fill::unknown && run_ >= depth_ / 2);
  }

  RxQueue* queue_;
  std::size_t depth_;
  std::size_t unread_ = 0;
  std::size_t run_ = 0;  // the frames read since it was last found empty
  std::size_t next_question_ = 0;
  bool starved_ = false;
  bool overflowed_ = false;
  Instant marked_;
  Instant received_until_;
};

}  // namespace pscd::fastpath
