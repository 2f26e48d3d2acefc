// Bounds the waits for one worker, and remembers when it was found stuck. Any thread may use it.
#pragma once

#include <utility>

#include "fastpath/worker/worker.hpp"

namespace pscd::fastpath {

class StallWatch {
 public:
  // True from a wait that failed until the worker begins another pass.
  bool stuck(const Worker& worker) const { return stuck_in_pass_ == worker.passes(); }

  // Calls `rest` until `done`. Returns false once the worker has begun no pass for `limit`, and at
  // once if it is known to be stuck.
  bool wait(const Worker& worker, Duration limit, auto done, auto rest) {
    std::uint64_t pass = worker.passes();
    Duration idle{};
    for (Instant last = std::chrono::steady_clock::now(); !done(); rest()) {
      const Instant now = std::chrono::steady_clock::now();
      const Duration slept = std::min<Duration>(now - std::exchange(last, now), longest_rest);
      const std::uint64_t before = std::exchange(pass, worker.passes());
      idle = pass == before ? idle + slept : Duration{};
      if (idle >= limit) stuck_in_pass_ = pass;
      if (stuck_in_pass_ == pass) return false;
    }
    return true;
  }

 private:
  // If the waiting thread was held up for longer, the whole process was probably stopped.
  static constexpr Duration longest_rest = 100ms;

  std::atomic<std::uint64_t> stuck_in_pass_ = UINT64_MAX;
};

}  // namespace pscd::fastpath
