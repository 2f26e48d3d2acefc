// One worker's part in sharing a port's line with the other workers. Each sends from queues of its
// own, and two things join them. The time until which the line is busy holds them all to one rate.
// A claim by the worker that is to send next keeps the priorities and the equal shares.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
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
  void join(SharedLine* line, std::uint8_t worker) {
    line_ = line != nullptr ? line : &own_line_;
    worker_ = worker;
  }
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

  // The lowest class that need not give way to another worker's waiting frames. Within a class, the
  // worker that has been served more bytes gives way. Without a rate, the device sees to that.
  std::uint8_t lowest_class(Instant now) const {
    const auto rival = rivals_class(now);
    if (!rival) return 0;
    const bool ahead = on() && served_[*rival] > line_->served.load(std::memory_order_relaxed);
    return static_cast<std::uint8_t>(*rival + (ahead ? 1 : 0));
  }
  void count_served(std::uint8_t traffic_class, std::int64_t bytes) {
    served_[traffic_class] += bytes;
  }

  // Says which is the highest class that waits here, if any. The claim lapses unless each pass
  // renews it, so a worker that has stopped holds up no other.
  void claim(std::optional<std::uint8_t> waiting, Instant now) {
    if (const auto rival = rivals_class(now); rival && on()) {
      // What was served while the other was idle counts for little.
      const std::int64_t theirs = line_->served.load(std::memory_order_relaxed);
      const std::int64_t slack =
          bytes_in(life_of_a_claim) + 2 * std::int64_t{bytes_on_the_line(1514)};
      served_[*rival] = std::clamp(served_[*rival], theirs - slack, theirs + slack);
    }
    if (waiting && *waiting >= lowest_class(now) && (on() || *waiting > 0)) {
      own_claim_ =
          ((now + life_of_a_claim).time_since_epoch().count() & ~0xff) | worker_ << 3 | *waiting;
      line_->served.store(served_[*waiting], std::memory_order_relaxed);
      line_->claim.store(own_claim_, std::memory_order_relaxed);
    } else if (std::int64_t mine = std::exchange(own_claim_, 0); mine != 0) {
      line_->claim.compare_exchange_strong(mine, 0, std::memory_order_relaxed);
    }
  }

 private:
  static constexpr Duration life_of_a_claim = 1ms;
  // A claim is the time at which it lapses, with the worker and the class in its lowest byte.
  static constexpr std::int64_t class_bits = 7;

  std::optional<std::uint8_t> rivals_class(Instant now) const {
    const std::int64_t claim = line_->claim.load(std::memory_order_relaxed);
    if (claim <= now.time_since_epoch().count() || claim == own_claim_) return std::nullopt;
    return static_cast<std::uint8_t>(claim & class_bits);
  }

  SharedLine own_line_;
  SharedLine* line_ = &own_line_;
  std::uint8_t worker_ = 0;
  std::uint64_t rate_ = 0;
  double ns_per_byte_ = 0;
  std::int64_t own_claim_ = 0;
  std::array<std::int64_t, wire::traffic_classes> served_{};  // bytes that had to wait, by class
};

}  // namespace pscd::fastpath
