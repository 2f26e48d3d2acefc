// The frames that one client sends to the other, and what has become of them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>

namespace pscd::sim {

struct FlowCounts {
  std::uint64_t sent = 0;
  std::uint64_t lost = 0;  // a frame that is still on its way, or held back, is not lost
  std::uint64_t duplicated = 0;
  std::uint64_t reordered = 0;  // delivered after a later one
};

class Flow {
 public:
  struct Frame {
    std::uint64_t serial;
    std::uint32_t word;  // its control word
    int copies;          // that still exist
    bool delivered = false;
  };

  // Each of the copies must later be delivered or dropped.
  Frame& send(std::uint32_t word, int copies) {
    const std::uint64_t serial = ++counts_.sent;
    return frames_.emplace(serial, Frame{serial, word, copies}).first->second;
  }
  void deliver(Frame& frame) {
    counts_.duplicated += frame.delivered;
    counts_.reordered += !frame.delivered && frame.serial < latest_;
    latest_ = std::max(latest_, frame.serial);
    frame.delivered = true;
    drop(frame);
  }
  void drop(Frame& frame) {
    if (--frame.copies > 0) return;
    counts_.lost += !frame.delivered;
    frames_.erase(std::uint64_t{frame.serial});
  }

  const FlowCounts& counts() const { return counts_; }

 private:
  std::map<std::uint64_t, Frame> frames_;  // by serial
  std::uint64_t latest_ = 0;
  FlowCounts counts_;
};

}  // namespace pscd::sim
