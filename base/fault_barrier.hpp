// Keeps the failure of one job of the slow path from ending the node, and from flooding the log if
// it comes again at every turn. The job itself must leave what it could not do for its next turn.
#pragma once

#include <algorithm>
#include <new>
#include <utility>

#include "base/logger.hpp"
#include "base/time.hpp"

namespace pscd {

inline const char* reason_of(const std::exception& error) {
  return dynamic_cast<const std::bad_alloc*>(&error) != nullptr ? "out of memory" : error.what();
}

class FaultBarrier {
 public:
  static constexpr Duration between_reports = 10s;
  static constexpr Duration shortest_rest = 100ms;

  // `job` begins a line of the log.
  explicit FaultBarrier(const char* job, Instant (*clock)() = std::chrono::steady_clock::now)
      : job_(job), clock_(clock) {}

  // False if `work` threw.
  bool attempt(const auto& work) {
    const Instant began = clock_();
    try {
      work();
    } catch (const std::exception& error) {
      note_failure(reason_of(error), began);
      return false;
    }
    if (std::exchange(reported_, false)) logger().info("{} works again", job_);
    return true;
  }

  // For a periodic job. A failure may be a long wait for a worker, so after one the job is left out
  // for as long again, and the other jobs and the clients get that time.
  bool attempt_if_rested(const auto& work) { return clock_() >= rested_ && attempt(work); }

 private:
  void note_failure(const char* reason, Instant began) {
    const Instant now = clock_();
    rested_ = now + std::max<Duration>(shortest_rest, now - began);
    ++unreported_;
    if (now < next_report_) return;
    next_report_ = now + between_reports;
    reported_ = true;
    if (const auto times = std::exchange(unreported_, 0); times > 1) {
      logger().error("{} failed {} more times: {}", job_, times, reason);
    } else {
      logger().error("{} failed: {}", job_, reason);
    }
  }

  const char* job_;
  Instant (*clock_)();
  Instant rested_ = Instant::min();
  Instant next_report_ = Instant::min();
  std::uint64_t unreported_ = 0;
  bool reported_ = false;  // the log's last word on the job is a failure
};

}  // namespace pscd
