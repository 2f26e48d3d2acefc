// The share of a core that its continuity checks need: the measured cost of a heartbeat, times the
// rate that the sessions ask for once all are up. It can exceed 1, and it is known while the
// sessions are still coming up, which the time really spent would tell only once they flap.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <utility>

#include "engine/time.hpp"

namespace pscd::fastpath {

class SessionLoad {
 public:
  // For the worker. A failure or a handshake is work too, but says nothing of the steady state.
  void count_event() { ++events_; }
  void count_work(Duration taken) { worked_ += taken; }

  // At the end of a pass. `heartbeats` is the total sent, and `demand` the rate needed.
  void update(std::uint64_t heartbeats, std::uint64_t demand, Instant now) {
    if (worked_ < window && demand == demand_ && now < calm_at_) [[likely]]
      return;
    if (worked_ >= window) measure(heartbeats, now);
    demand_ = demand;
    const float share = seconds_each_ * static_cast<float>(demand);
    share_.store(share, std::memory_order_relaxed);
    if (share > too_much) overloaded_ = true;
    if (share > bearable || !overloaded_) {
      calm_at_ = never;
    } else if (calm_at_ == never) {
      calm_at_ = now + calm_time;
    } else if (now >= calm_at_) {
      calm_at_ = never;
      overloaded_ = false;
    }
  }

  // How many heartbeats take about this long, up to `most`.
  int heartbeats_in(Duration time, int most) const {
    const float seconds = std::chrono::duration<float>(time).count();
    return seconds >= seconds_each_ * static_cast<float>(most)
               ? most
               : std::max(1, static_cast<int>(seconds / seconds_each_));
  }

  // For any thread.
  float share() const { return share_.load(std::memory_order_relaxed); }
  bool overloaded() const { return overloaded_; }

 private:
  // An adaptive worker sleeps an eighth of the time, and a mass failure needs some room.
  static constexpr float too_much = 0.8F;
  static constexpr float bearable = 0.7F;
  static constexpr Duration calm_time = 5s;
  static constexpr Duration window = 2ms;  // of work
  static constexpr float heartbeats_per_event = 8;

  void measure(std::uint64_t heartbeats, Instant now) {
    using Seconds = std::chrono::duration<float>;
    const auto sent =
        static_cast<float>(heartbeats - std::exchange(heartbeats_before_, heartbeats));
    const auto events = static_cast<float>(std::exchange(events_, 0));
    const Duration worked = std::exchange(worked_, {});
    const Duration elapsed = now - std::exchange(window_began_, now);
    // While most sessions are down, heartbeats go singly and cost more than they will. They tell
    // the cost only once they come at half the rate needed, or keep the core half busy.
    const bool at_rate = 2 * sent >= static_cast<float>(demand_) * Seconds(elapsed).count();
    if (sent == 0 || (!at_rate && 2 * worked < elapsed)) return;
    const float cost = Seconds(worked).count() / (sent + heartbeats_per_event * events);
    // An interrupt or a cold cache makes one window too dear, and never too cheap.
    seconds_each_ = std::min({cost, last_costs_[0], last_costs_[1]});
    last_costs_ = {cost, last_costs_[0]};
  }

  Duration worked_{};
  std::uint64_t events_ = 0;
  std::uint64_t heartbeats_before_ = 0;
  std::uint64_t demand_ = 0;
  std::array<float, 2> last_costs_{};
  float seconds_each_ = 0;
  Instant window_began_;
  Instant calm_at_ = never;
  std::atomic<float> share_ = 0;
  std::atomic<bool> overloaded_ = false;
};

}  // namespace pscd::fastpath
