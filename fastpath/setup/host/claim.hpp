// Says which thread is using a host's worker. It is the host's own during each of its calls. While
// that thread is parked, a control thread may borrow the worker for a few steps of a job at a time.
//
// The host's thread calls for every packet, and an atomic exchange would wait for the last packet's
// stores. So it only sets a flag, and the rare borrower pays for the ordering with membarrier(2).
#pragma once

#include <linux/membarrier.h>

#include "fastpath/worker/wakeup.hpp"

namespace pscd::fastpath {

class Claim {
 public:
  // For the host's thread. It waits only if it has woken while the worker is borrowed.
  void lock() {
    in_a_call_.store(true, std::memory_order_relaxed);
    std::atomic_signal_fence(std::memory_order_seq_cst);
    if (contended_.load(std::memory_order_acquire)) [[unlikely]]
      take_back();
  }
  void unlock() { in_a_call_.store(false, std::memory_order_release); }

  // For one other thread at a time. Runs `work` unless the worker is in use, and says if it did.
  bool borrow(const auto& work) {
    if (is_wanted_back() || borrowed_.exchange(true)) return false;
    const bool free = (contended_.exchange(true) || membarrier(MEMBARRIER_CMD_PRIVATE_EXPEDITED)) &&
                      !in_a_call_.load(std::memory_order_acquire);
    if (free) work();
    borrowed_ = false;
    returned_.notify();
    return free;
  }

  bool is_wanted_back() const { return wanted_back_; }

 private:
  static bool membarrier(int command) { return syscall(SYS_membarrier, command, 0, 0) == 0; }

  // The thread sleeps, since it may have a higher priority than the borrower, on the same core.
  [[gnu::cold, gnu::noinline]] void take_back() {
    wanted_back_ = true;
    unlock();
    while (borrowed_.exchange(true)) returned_.wait(10ms, [this] { return !borrowed_; });
    in_a_call_.store(true, std::memory_order_relaxed);
    contended_.store(!has_membarrier_, std::memory_order_relaxed);
    wanted_back_ = false;
    borrowed_.store(false, std::memory_order_release);
  }

  // Where the kernel refuses it, every call takes the slow way.
  const bool has_membarrier_ = membarrier(MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED);
  std::atomic<bool> in_a_call_ = false;
  std::atomic<bool> contended_ = !has_membarrier_;  // the host's next call must look at `borrowed_`
  std::atomic<bool> borrowed_ = false;
  std::atomic<bool> wanted_back_ = false;  // or the borrower would always be the quicker
  Wakeup returned_;
};

}  // namespace pscd::fastpath
