// Estimates the share of a core that its continuity checks need: the measured cost of one
// heartbeat, times the rate that the sessions ask for once all are up. The estimate can exceed 1,
// and is known while the sessions are still coming up. The time really spent would show an overload
// only once sessions had begun to flap.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <utility>

#include "engine/shard.hpp"

namespace pscd::fastpath {

class SessionLoad {
 public:
  // For the worker, which counts the OAM frames that it sends, its events and its time on OAM.
  void count_frame() { ++frames_; }
  void count_event() { ++events_; }
  void count_work(Duration taken) { worked_ += taken; }

  // Is called at the end of a pass. `demand` is the heartbeats a second that the sessions need.
  void update(std::uint64_t demand, Instant now) {
    if (worked_ < window && demand == demand_ && now < calm_at_) [[likely]]
      return;
    demand_ = demand;
    const float windows = worked_ >= window ? measure(now) : 0;
    const float share = seconds_each_ * static_cast<float>(demand);
    share_.store(share, std::memory_order_relaxed);
    // A slight excess counts as overload only if it lasts. Otherwise every slow moment of the
    // machine would be reported.
    excess_ = share > too_much ? excess_ + (share - too_much) * windows : 0;
    if (excess_ > most_excess) overloaded_ = true;
    if (share > bearable || !overloaded_) {
      calm_at_ = never;
    } else if (calm_at_ == never) {
      calm_at_ = now + calm_time;
    } else if (now >= calm_at_) {
      calm_at_ = never;
      overloaded_ = false;
    }
  }

  // How many heartbeats a pass may send. On a slow port they are few, so that OAM is read in
  // between.
  HeartbeatShare share_of_a_pass() const {
    const auto fitting = [&](std::chrono::duration<float> time, int most) {
      const bool all = time.count() >= seconds_each_ * static_cast<float>(most);
      return all ? most : std::max(1, static_cast<int>(time.count() / seconds_each_));
    };
    return {fitting(400us, HeartbeatShare{}.usual), fitting(1500us, HeartbeatShare{}.most)};
  }

  // For any thread.
  float share() const { return share_.load(std::memory_order_relaxed); }
  bool overloaded() const { return overloaded_; }

 private:
  // An adaptive worker sleeps an eighth of the time, and a mass failure needs some room.
  static constexpr float too_much = 0.8F;
  static constexpr float bearable = 0.7F;
  static constexpr float most_excess = 2;  // summed over the windows
  static constexpr Duration calm_time = 5s;
  static constexpr Duration window = 2ms;  // the work that makes one measurement
  // The time that a failure or a handshake takes is left out, being no part of the steady state.
  static constexpr Duration cost_of_an_event = 1500ns;

  // Returns how many windows' worth of work it took into account.
  float measure(Instant now) {
    using Seconds = std::chrono::duration<float>;
    const auto sent = static_cast<float>(std::exchange(frames_, 0));
    const Duration worked = std::exchange(worked_, {});
    const Duration steady = worked - cost_of_an_event * std::exchange(events_, 0);
    const Duration elapsed = now - std::exchange(window_began_, now);
    // While most sessions are down, heartbeats are sent one at a time and cost more than they will
    // in bursts. So a window counts only if they reach half the rate needed, or keep the core half
    // busy.
    const bool at_rate = 2 * sent >= static_cast<float>(demand_) * Seconds(elapsed).count();
    if (sent == 0 || steady <= 0s || (!at_rate && 2 * worked < elapsed)) return 0;
    const float cost = Seconds(steady).count() / sent;
    // An interrupt or a cold cache can only raise the cost, so the least of three windows is used.
    seconds_each_ = std::min({cost, last_costs_[0], last_costs_[1]});
    last_costs_ = {cost, last_costs_[0]};
    return std::min(Seconds(worked) / window, 3.0F);
  }

  Duration worked_{};
  std::uint32_t events_ = 0;
  std::uint64_t frames_ = 0;
  std::uint64_t demand_ = 0;
  std::array<float, 2> last_costs_{};
  float excess_ = 0;
  float seconds_each_ = 0;
  Instant window_began_;
  Instant calm_at_ = never;
  std::atomic<float> share_ = 0;
  std::atomic<bool> overloaded_ = false;
};

}  // namespace pscd::fastpath
