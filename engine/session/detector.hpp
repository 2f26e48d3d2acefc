// The receiving half of the sessions: the packet that each expects next, and its detection timer
// (RFC 5880 section 6.8.4). All times here are on the DetectionClock.
//
// At the agreed rate the timer has two stages. The first ends when a packet is overdue, which is an
// early sign that the far end may have stopped. The second ends at the detection time.
#pragma once

#include <array>
#include <cstring>
#include <limits>
#include <utility>

#include "base/deadlines.hpp"
#include "base/prefetch.hpp"
#include "engine/common/outputs.hpp"
#include "engine/common/slots.hpp"
#include "engine/session/continuity.hpp"

namespace pscd::oam {

class Detector {
 public:
  static constexpr std::uint16_t no_port = 0xffff;
  static constexpr std::uint32_t no_sibling = ~0U;
  // Overflows excuse a silence for this many detection times. Without a limit, a flood that never
  // ended would hide a cut for ever.
  static constexpr int longest_excuse = 100;

  Detector() { overflows_.fill(Instant::min()); }

  void reserve(Growth& growth, std::size_t count) {
    growth.reserve(expected_, count);
    growth.reserve(stages_, count);
    timers_.reserve(growth, count);
  }

  void add(std::uint32_t id, std::uint16_t port) {
    put_slot(expected_, id, {.port = port});
    put_slot(stages_, id, {});
    timers_.grow(id + 1U);
  }
  void set_port(std::uint32_t id, std::uint16_t port) {
    expected_[id] = {.port = port, .overdue = expected_[id].overdue};
  }
  void set_sibling(std::uint32_t id, std::uint32_t sibling) { stages_[id].sibling = sibling; }

  // From now on, a repeat of `message` only restarts the timer, with this first stage.
  void expect(std::uint32_t id, wire::Bytes message, Duration first_stage) {
    Expected& expected = expected_[id];
    expected.first_stage_us = static_cast<std::uint32_t>(first_stage / 1us);
    std::memcpy(expected.packet.data(), message.data(), expected.packet.size());
  }
  void expect_nothing(std::uint32_t id) { expected_[id].first_stage_us = 0; }
  bool expects(std::uint32_t id, std::uint16_t port, wire::Bytes message) const {
    const Expected& expected = expected_[id];
    return expected.first_stage_us != 0 && port == expected.port &&
           message.size() >= expected.packet.size() &&
           std::memcmp(message.data(), expected.packet.data(), expected.packet.size()) == 0;
  }
  // Neighbours send together, so their packets arrive together.
  void prefetch_neighbours(std::uint32_t id) const { prefetch_to_read(&expected_[id] + 16); }

  // Restarts the timer for an expected packet that came in time. This is a single store.
  void extend(std::uint32_t id, Instant now) {
    timers_.extend(id, now + std::chrono::microseconds{expected_[id].first_stage_us});
  }
  // Restarts the timer for an expected packet that was overdue.
  void end_gap(std::uint32_t id, Instant now) {
    expected_[id].overdue = false;
    timers_.set(id, now + expected_[id].first_stage_us * 1us);
  }
  // Restarts the timer for any other packet. Returns the length of the first stage, or zero if the
  // timer has only one stage.
  Duration restart(std::uint32_t id, const Continuity& bfd, Instant now) {
    const Duration detection = bfd.detection_time();
    const bool staged =
        bfd.at_agreed_rate() && detection / 1us <= std::numeric_limits<std::uint32_t>::max();
    const Duration first = staged ? std::min(bfd.overdue_time(), detection) : detection;
    stages_[id].first_us = static_cast<std::uint32_t>(first / 1us);
    stages_[id].second_us = static_cast<std::uint32_t>((detection - first) / 1us);
    expected_[id].overdue = false;
    timers_.set(id, now + first);
    return staged ? first : 0s;
  }
  void stop(std::uint32_t id) {
    expected_[id].overdue = false;
    timers_.set(id, never);
  }
  void note_timeout(std::uint32_t id) {
    stages_[id].second_us = 0;
    stages_[id].timed_out_slowly = !std::exchange(expected_[id].overdue, false);
  }
  // A receive queue of the port may have lost frames at this time.
  void note_overflow(std::uint16_t port, Instant when) { overflows_[port] = when; }

  // Calls `time_out(id)`, which returns the next deadline, for about `most` sessions at most, and
  // returns how many. A timer counts as expired only if it is due by `judged_until(id)`.
  int expire(Instant now, int most, const auto& judged_until, const auto& time_out) {
    int count = 0;
    const auto has_budget = [&] { return count < most; };
    timers_.expire_while(now, has_budget, [&](std::uint32_t id) {
      const Instant judged = judged_until(id);
      const Instant due = advance(id, judged);
      if (due > judged) return due;
      // The listener will ask whether the sibling has missed a packet, so settle that first.
      const std::uint32_t sibling = stages_[id].sibling;
      if (sibling != no_sibling && timers_.at(sibling) <= due && in_first_stage(sibling)) {
        const Instant sibling_judged = judged_until(sibling);
        if (timers_.at(sibling) > sibling_judged) return due;
        timers_.set(sibling, advance(sibling, sibling_judged));
      }
      ++count;
      return time_out(id);
    });
    return count;
  }

  void set_deadline(std::uint32_t id, Instant when) { timers_.set(id, when); }
  Instant deadline(std::uint32_t id) const { return timers_.at(id); }
  Instant earliest() const { return timers_.earliest(); }
  std::uint16_t port(std::uint32_t id) const { return expected_[id].port; }
  void prefetch(std::uint32_t id) const { prefetch_slot(expected_, id); }
  bool overdue(std::uint32_t id) const { return expected_[id].overdue; }
  bool timed_out_slowly(std::uint32_t id) const { return stages_[id].timed_out_slowly; }

 private:
  struct alignas(32) Expected {
    std::array<std::uint8_t, wire::bfd_size> packet{};
    std::uint32_t first_stage_us = 0;  // 0: no packet is expected
    std::uint16_t port = no_port;
    bool overdue = false;  // the first stage has ended
  };
  static_assert(sizeof(Expected) == 32);
  struct Stages {
    Instant excused_until = never;  // the deadline that the last excuse gave
    Instant silent_since{};         // when that silence began
    std::uint32_t first_us = 0;
    std::uint32_t second_us = 0;  // 0: the timer has only one stage
    std::uint32_t sibling = no_sibling;
    bool timed_out_slowly = false;  // the last timeout was of a timer with only one stage
  };

  bool in_first_stage(std::uint32_t id) const {
    return stages_[id].second_us != 0 && !expected_[id].overdue;
  }
  // Applies what is known up to `judged` to the timer, and returns its deadline.
  Instant advance(std::uint32_t id, Instant judged) {
    Instant due = timers_.at(id);
    if (due <= judged && stages_[id].second_us != 0) due = excuse(id, due);
    if (due > judged || !in_first_stage(id)) return due;
    expected_[id].overdue = true;
    Stages& stages = stages_[id];
    const Instant ends = due + stages.second_us * 1us;
    if (stages.excused_until == due) stages.excused_until = ends;  // it is still the same silence
    return ends;
  }
  // The packet that is missing may be one that our own queue lost. So the timer runs from the last
  // overflow, as if that had been a packet.
  Instant excuse(std::uint32_t id, Instant due) {
    Stages& stages = stages_[id];
    const Duration detection = stages.first_us * 1us + stages.second_us * 1us;
    const Duration length = expected_[id].overdue ? detection : stages.first_us * 1us;
    const Instant overflow = overflows_[port(id)];
    if (overflow <= due - length) [[likely]]
      return due;
    if (stages.excused_until != due) stages.silent_since = due - length;
    if (overflow - stages.silent_since <= longest_excuse * detection) due = overflow + length;
    return stages.excused_until = due;
  }

  std::vector<Expected> expected_;
  std::vector<Stages> stages_;
  Deadlines timers_;
  std::array<Instant, most_ports> overflows_{};
};

}  // namespace pscd::oam
