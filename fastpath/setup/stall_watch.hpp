// Limits how long a thread waits for one worker, and remembers when that worker was found stuck.
// Any thread may use it.
#pragma once

#include <utility>

#include "fastpath/worker/worker.hpp"

namespace pscd::fastpath {

class StallWatch {
 public:
  // A waiting thread wakes this often, to see whether the worker still makes passes.
  static constexpr Duration check_interval = 10ms;

  // True from a wait that failed until the worker begins another pass.
  bool stuck(const Worker& worker) const { return stuck_in_pass_ == worker.passes(); }

  // Calls `block` until `done`. Returns false once the worker has begun no pass for `limit`, and at
  // once if it is known to be stuck.
  bool wait(const Worker& worker, Duration limit, auto done, auto block) {
    std::uint64_t pass = worker.passes();
    for (Duration idle{}; !done();) {
      if (idle >= limit) stuck_in_pass_ = pass;
      if (stuck(worker)) return false;
      const Instant began = std::chrono::steady_clock::now();
      block();
      const Duration slept = std::chrono::steady_clock::now() - began;
      const std::uint64_t before = std::exchange(pass, worker.passes());
      idle = pass == before ? idle + std::min(slept, longest_block) : Duration{};
    }
    return true;
  }

 private:
  // If the waiting thread was held up for longer, the whole process was probably stopped, and the
  // worker is not to blame.
  static constexpr Duration longest_block = 100ms;

  std::atomic<std::uint64_t> stuck_in_pass_ = UINT64_MAX;
};

}  // namespace pscd::fastpath
