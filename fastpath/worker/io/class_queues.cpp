#include "fastpath/worker/io/class_queues.hpp"

#include <numeric>

#include "base/invariant.hpp"

namespace pscd::fastpath {

ClassQueues::ClassQueues() { std::iota(next_.begin(), next_.end(), std::uint16_t{1}); }

bool ClassQueues::admits(Frame frame) const {
  packet_invariant(class_of(frame) < wire::traffic_classes && frame->port < most_ports,
                   "a frame that is to wait has a class and an input port");
  const Flow& flow = flows_[flow_of(frame)];
  if (flow.bytes >= flow_limit_) return false;
  if (!full()) return true;
  const std::size_t other = victim();
  return other / most_ports == class_of(frame) ? flows_[other].size > flow.size + 1
                                               : other / most_ports < class_of(frame);
}

bool ClassQueues::is_half_empty_for(std::uint8_t traffic_class, std::size_t port,
                                    std::size_t more) const {
  if (std::cmp_greater_equal(flows_[traffic_class * most_ports + port].bytes + more,
                             flow_limit_ / 2))
    return false;
  return size_ < capacity / 2 ||
         std::reduce(class_sizes_.begin() + traffic_class, class_sizes_.end()) < capacity / 2;
}

std::size_t ClassQueues::victim() const {
  const auto lowest = static_cast<std::size_t>(std::countr_zero(classes_));
  std::size_t longest = flow_of(lowest, waiting_[lowest]);
  for (std::uint32_t ports = waiting_[lowest]; (ports &= ports - 1) != 0;) {
    if (flows_[flow_of(lowest, ports)].size > flows_[longest].size)
      longest = flow_of(lowest, ports);
  }
  return longest;
}

void ClassQueues::push(const Entry& entry) {
  Flow& flow = flows_[flow_of(entry.frame)];
  const std::uint16_t at = store(entry);
  if (flow.size == 1) {
    flow.first = at;
    // A flow that has been idle saves up nothing.
    flow.served = std::max(flow.served, level_[class_of(entry.frame)]);
  } else {
    next_[flow.last] = at;
  }
  flow.last = at;
}

ClassQueues::Entry ClassQueues::take() {
  const std::size_t top = top_class();
  std::size_t next = flow_of(top, waiting_[top]);
  for (std::uint32_t ports = waiting_[top]; (ports &= ports - 1) != 0;) {
    if (flows_[flow_of(top, ports)].served < flows_[next].served) next = flow_of(top, ports);
  }
  const Entry entry = pop(next);
  level_[top] = flows_[next].served;
  flows_[next].served += bytes_on_the_line(entry.frame->pkt_len);
  return entry;
}

void ClassQueues::put_back(const Entry& entry) {
  Flow& flow = flows_[flow_of(entry.frame)];
  const std::uint16_t at = store(entry);
  if (flow.size == 1) flow.last = at;
  next_[at] = std::exchange(flow.first, at);
  level_[class_of(entry.frame)] = flow.served -= bytes_on_the_line(entry.frame->pkt_len);
}

// Counts the entry into its flow, and returns its place, which the caller links.
std::uint16_t ClassQueues::store(const Entry& entry) {
  packet_invariant(!full(), "room is made for a frame that is to wait");
  Flow& flow = flows_[flow_of(entry.frame)];
  const std::uint32_t bytes = bytes_on_the_line(entry.frame->pkt_len);
  flow.bytes += bytes;
  ++class_sizes_[class_of(entry.frame)];
  ++flow.size;
  ++size_;
  classes_ |= 1U << class_of(entry.frame);
  waiting_[class_of(entry.frame)] |= 1U << entry.frame->port;
  entries_[free_] = entry;
  return std::exchange(free_, next_[free_]);
}

ClassQueues::Entry ClassQueues::pop(std::size_t index) {
  Flow& flow = flows_[index];
  const std::uint16_t at = std::exchange(flow.first, next_[flow.first]);
  next_[at] = std::exchange(free_, at);
  const std::uint32_t bytes = bytes_on_the_line(entries_[at].frame->pkt_len);
  flow.bytes -= bytes;
  --class_sizes_[index / most_ports];
  --size_;
  if (--flow.size == 0 && (waiting_[index / most_ports] &= ~(1U << index % most_ports)) == 0)
    classes_ &= ~(1U << index / most_ports);
  return entries_[at];
}

}  // namespace pscd::fastpath
