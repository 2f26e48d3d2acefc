// A Sequence numbers the frames of one direction, and says of each arrival whether it is in order,
// a duplicate or overtaken, and how many frames are missing before it. The benchmarks use it too.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "base/time.hpp"

namespace pscd::probe {

class Sequence {
 public:
  // A duplicate is known as such until this many later frames have been sent and have arrived.
  static constexpr std::uint64_t window = 1U << 16;

  enum class Order { never_sent, duplicate, overtaken, newest };
  struct Verdict {
    Order order;
    // For the newest frame only. What was sent before the very first arrival is not missing.
    std::uint64_t missing = 0;
    Duration silence{};  // since the newest frame before it
  };

  std::uint64_t last_sent() const { return last_sent_; }
  std::uint64_t last_received() const { return last_received_; }
  Duration last_arrival() const { return last_arrival_; }

  void count_sent() { ++last_sent_; }

  Verdict receive(std::uint64_t number, Duration at) {
    if (number == 0 || number > last_sent_) return {Order::never_sent};
    std::uint64_t& seen = seen_[number % window];
    if (seen == number) return {Order::duplicate};
    if (seen < number) seen = number;
    if (number < last_received_) return {Order::overtaken};
    const std::uint64_t before = std::exchange(last_received_, number);
    const Duration since = std::exchange(last_arrival_, at);
    if (before == 0) return {Order::newest};
    return {Order::newest, number - before - 1, at - since};
  }

 private:
  std::uint64_t last_sent_ = 0;
  std::uint64_t last_received_ = 0;
  Duration last_arrival_{};
  std::vector<std::uint64_t> seen_ = std::vector<std::uint64_t>(window);
};

}  // namespace pscd::probe
