// One worker's part in sharing a port's line with the other workers. Each sends from queues of its
// own, and two atomic words join them: the time until which the line is busy, which holds them all
// to one rate, and a claim by the highest traffic class that is waiting, which keeps the
// priorities.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/wire/mpls.hpp"
#include "fastpath/worker/io/port_state.hpp"

namespace pscd::fastpath {

// What a frame takes of an Ethernet line: its padding, check sequence, preamble and gap as well.
constexpr std::uint32_t bytes_on_the_line(std::uint32_t size) {
  return std::max<std::uint32_t>(size, wire::shortest_frame) + 24;
}

class Shaper {
 public:
  // How far ahead of the line the port may send. It covers a worker's nap, so the line stays full.
  static constexpr Duration lead = 300us;

  // Without a line, it is alone.
  void join(SharedLine* line) { line_ = line != nullptr ? line : &own_line_; }
  // Returns whether the rate has changed.
  bool set_rate(std::uint64_t bits_per_second) {
    if (std::exchange(rate_, bits_per_second) == rate_) return false;
    ns_per_byte_ = on() ? 8e9 / static_cast<double>(rate_) : 0;
    line_->busy_until.store({}, std::memory_order_relaxed);
    return true;
  }
  bool on() const { return rate_ != 0; }
  // These two need a rate.
  Duration time_for(std::uint64_t bytes) const {
    return Duration(std::llrint(static_cast<double>(bytes) * ns_per_byte_));
  }
  std::int64_t bytes_in(Duration time) const {
    return static_cast<std::int64_t>(static_cast<double>(time.count()) / ns_per_byte_);
  }

  // Data may be sent while this, less what has been sent, is above 0.
  std::int64_t allowance(Instant now) const {
    if (!on()) return INT64_MAX;
    const Duration ahead = std::max(line_->busy_until.load(std::memory_order_relaxed), now) - now;
    return ahead < lead ? 1 + bytes_in(lead - ahead) : 0;
  }
  // OAM never waits, and may itself exceed the rate. Such a debt is not kept beyond a limit.
  void charge(std::uint64_t bytes, Instant now) {
    constexpr Duration longest_debt = 2s;
    const Duration cost = time_for(bytes);
    Instant seen = line_->busy_until.load(std::memory_order_relaxed);
    while (!line_->busy_until.compare_exchange_weak(
        seen, std::min(std::max(seen, now) + cost, now + longest_debt),
        std::memory_order_relaxed)) {
    }
  }

  // The lowest class that no other worker's waiting frames outrank.
  std::uint8_t lowest_class(Instant now) const {
    const std::int64_t claim = line_->claim.load(std::memory_order_relaxed);
    const bool stands = claim > now.time_since_epoch().count() && claim != own_claim_;
    return stands ? static_cast<std::uint8_t>(claim & class_bits) : 0;
  }
  // Says which is the highest class that waits here. The claim lapses unless each pass renews it,
  // so a worker that has stopped holds up no other.
  void claim(std::uint8_t traffic_class, Instant now) {
    constexpr Duration life = 1ms;
    if (traffic_class > lowest_class(now)) {
      own_claim_ = ((now + life).time_since_epoch().count() & ~class_bits) | traffic_class;
      line_->claim.store(own_claim_, std::memory_order_relaxed);
    } else if (std::int64_t mine = std::exchange(own_claim_, 0); mine != 0) {
      line_->claim.compare_exchange_strong(mine, 0, std::memory_order_relaxed);
    }
  }

 private:
  static constexpr std::int64_t class_bits = 7;  // of a claim, whose other bits say when it lapses

  SharedLine own_line_;
  SharedLine* line_ = &own_line_;
  std::uint64_t rate_ = 0;
  double ns_per_byte_ = 0;
  std::int64_t own_claim_ = 0;
};

}  // namespace pscd::fastpath
