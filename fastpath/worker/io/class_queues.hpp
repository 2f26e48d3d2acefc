// The data that waits for one port's line. A higher traffic class always goes first. Within a class
// each input port has a queue of its own, called a flow, and the flows get equal shares of the
// bytes. So a flood loses its own frames, and not those of a quiet port.
//
// DPDK's rte_sched is not used. It lives in DPDK's own memory, reads the CPU's clock, and cannot
// take back a frame for which the device had no room.
#pragma once

#include <array>
#include <bit>

#include "engine/common/outputs.hpp"
#include "engine/path/forwarding.hpp"
#include "fastpath/worker/io/queue.hpp"
#include "fastpath/worker/io/shaper.hpp"

namespace pscd::fastpath {

class ClassQueues {
 public:
  static constexpr std::size_t capacity = 1024;  // frames, of all flows together

  // A frame's class must be set, and its `port` picks its flow.
  struct Entry {
    Frame frame;
    Tally* tally;
    Instant since;
  };

  ClassQueues();

  // A flow takes no more frames once it holds this many bytes of the line.
  void set_flow_limit(std::int64_t bytes) { flow_limit_ = bytes; }

  bool empty() const { return size_ == 0; }
  bool full() const { return size_ == capacity; }
  // Whether a flow is under half its limit with `more` bytes, and this class and those above it
  // have under half the places.
  bool is_half_empty_for(std::uint8_t traffic_class, std::size_t port, std::size_t more) const;
  bool has_any(std::uint8_t traffic_class) const { return waiting_[traffic_class] != 0; }
  // It is 0 if nothing waits.
  std::uint8_t top_class() const {
    return static_cast<std::uint8_t>(std::bit_width(classes_ | 1U) - 1U);
  }

  // If the queues are full, evict() must make room before an admitted frame is pushed.
  bool admits(Frame frame) const;
  void push(const Entry& entry);
  // Takes the oldest frame of the longest flow in the lowest class.
  Entry evict() { return pop(victim()); }
  // Takes the frame that is to be sent next.
  Entry take();
  // Undoes the last take() that has not been undone.
  void put_back(const Entry& entry);

  // Takes out each frame that has waited since before `time`, and passes it to `drop`.
  void expire(Instant time, const auto& drop) {
    for (std::uint32_t classes = classes_; classes != 0; classes &= classes - 1) {
      const auto traffic_class = static_cast<std::size_t>(std::countr_zero(classes));
      for (std::uint32_t ports = waiting_[traffic_class]; ports != 0; ports &= ports - 1) {
        const std::size_t flow = flow_of(traffic_class, ports);
        while (flows_[flow].size > 0 && entries_[flows_[flow].first].since < time) drop(pop(flow));
      }
    }
  }

 private:
  static_assert(most_ports == 32);
  struct Flow {
    std::int64_t served = 0;  // the flow of a class that has the least goes next
    std::uint32_t bytes = 0;
    std::uint16_t size = 0;
    std::uint16_t first = 0;
    std::uint16_t last = 0;
  };

  static std::size_t flow_of(Frame frame) { return class_of(frame) * most_ports + frame->port; }
  // Of the first port in a set.
  static std::size_t flow_of(std::size_t traffic_class, std::uint32_t ports) {
    return traffic_class * most_ports + static_cast<std::size_t>(std::countr_zero(ports));
  }
  std::size_t victim() const;
  std::uint16_t store(const Entry& entry);
  Entry pop(std::size_t flow);

  std::size_t size_ = 0;
  std::array<std::size_t, wire::traffic_classes> class_sizes_{};
  std::int64_t flow_limit_ = INT64_MAX;
  std::uint32_t classes_ = 0;  // a bit for each class that has a frame
  std::uint16_t free_ = 0;
  std::array<std::uint32_t, wire::traffic_classes> waiting_{};  // by class: a bit for each port
  std::array<std::int64_t, wire::traffic_classes> level_{};     // by class: where a new flow starts
  std::array<Flow, wire::traffic_classes * most_ports> flows_{};
  std::array<std::uint16_t, capacity> next_{};  // links the entries of a flow, and the free ones
  std::array<Entry, capacity> entries_{};
};

}  // namespace pscd::fastpath
