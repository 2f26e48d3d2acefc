// Lets other threads sleep until a worker has done something. It is a futex, so the worker takes no
// lock, and makes a system call only if a thread is asleep.
#pragma once

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <climits>
#include <cstdint>
#include <ctime>

#include "base/time.hpp"

namespace pscd::fastpath {

// The condition must be written and read with sequentially consistent atomics. Then either the
// sleeper sees the condition, or notify() sees the sleeper.
class Wakeup {
 public:
  // For the worker, after it has made a condition true. It never blocks.
  void notify() {
    if (sleepers_ == 0) return;
    ++notices_;
    syscall(SYS_futex, &notices_, FUTEX_WAKE_PRIVATE, INT_MAX, nullptr, nullptr, 0);
  }

  // For any other thread. Unless `done()` already, sleeps until a notice comes or `limit` passes.
  void wait(Duration limit, const auto& done) {
    const timespec timeout{static_cast<std::time_t>(limit / 1s),
                           static_cast<long>(limit % 1s / 1ns)};
    ++sleepers_;
    const std::uint32_t seen = notices_;
    if (!done()) syscall(SYS_futex, &notices_, FUTEX_WAIT_PRIVATE, seen, &timeout, nullptr, 0);
    --sleepers_;
  }

 private:
  std::atomic<std::uint32_t> notices_ = 0;
  std::atomic<std::uint32_t> sleepers_ = 0;
};

}  // namespace pscd::fastpath
