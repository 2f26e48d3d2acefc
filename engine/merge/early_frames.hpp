// In a 1:1 domain, the frames that have come on the standby path. The far end may just have
// switched to it: PSC messages take the protection path, so on a shorter working path the first
// frames arrive before the message that explains them. They wait to see whether it comes.
#pragma once

#include "engine/merge/hold_buffer.hpp"
#include "engine/psc/selector.hpp"

namespace pscd::merge {

class EarlyFrames {
 public:
  explicit EarlyFrames(HoldBuffer& buffer) : buffer_(buffer) {}

  bool empty() const { return frames_.empty(); }
  // Returns false if there is no room. All domains together have the share of one service. A frame
  // is `selected` if it has come after the switch, and waits only so as not to overtake the others.
  bool hold(Frame frame, std::uint32_t lsp, Instant now, bool selected = false) {
    if (buffer_.over_share(frames_.size)) return false;
    buffer_.push(
        frames_,
        {.frame = frame, .deadline = now + longest_handover, .number = lsp, .selected = selected});
    due_ = due_ || selected;
    return true;
  }

  // Whether any frame may have become free to go since the last offer().
  bool due() const { return due_; }
  void make_due() { due_ = true; }
  // Offers each frame to `take(frame, lsp, selected)`, oldest first, and forgets those that it
  // takes.
  void offer(const auto& take) {
    due_ = false;
    for (HoldBuffer::Index index = frames_.first; index != HoldBuffer::none;) {
      const HoldBuffer::Entry entry = buffer_[index];
      if (take(entry.frame, entry.number, entry.selected)) buffer_.erase(frames_, index);
      index = entry.after;
    }
  }
  Instant deadline() const { return empty() ? never : buffer_[frames_.first].deadline; }
  // Calls `drop(frame)` for those that have waited in vain.
  void expire(Instant now, const auto& drop) {
    while (deadline() <= now) drop(buffer_.pop(frames_).frame);
  }

 private:
  HoldBuffer& buffer_;
  bool due_ = false;
  HoldBuffer::Queue frames_;  // `number` is the slot of the LSP
};

}  // namespace pscd::merge
