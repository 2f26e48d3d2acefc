// Says which thread is using a host's worker. It is the host's own during each of its calls. While
// that thread is parked, a control thread may borrow the worker for a few steps of a job at a time.
#pragma once

#include "fastpath/worker/wakeup.hpp"

namespace pscd::fastpath {

class Claim {
 public:
  // For the host's thread. It waits only if it has woken while the worker is borrowed. It sleeps
  // then, since it may have a higher priority than the borrower, on the same core.
  void lock() {
    while (!try_lock()) [[unlikely]] returned_.wait(10ms, [this] { return !taken_; });
  }
  void unlock() { taken_.store(false, std::memory_order_release); }

  // For any other thread. Runs `work` unless the worker is in use, and says whether it did.
  bool borrow(const auto& work) {
    if (!try_lock()) return false;
    work();
    taken_ = false;
    returned_.notify();
    return true;
  }

 private:
  bool try_lock() { return !taken_.exchange(true, std::memory_order_acquire); }

  std::atomic<bool> taken_ = false;
  Wakeup returned_;
};

}  // namespace pscd::fastpath
