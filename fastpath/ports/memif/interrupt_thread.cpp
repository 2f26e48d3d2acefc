#include "fastpath/ports/memif/interrupt_thread.hpp"

#include <rte_alarm.h>

#include <atomic>
#include <future>

#include "base/system.hpp"

namespace pscd::fastpath::memif {

void on_interrupt_thread(const std::function<void()>& work) {
  std::packaged_task<void()> task(work);
  auto done = task.get_future();
  // DPDK's own lock orders the two threads, but ThreadSanitizer cannot see that.
  using Handed = std::atomic<std::packaged_task<void()>*>;
  Handed handed;
  handed = &task;
  const auto run = [](void* waiting) {
    // Moved, because the caller's copy is gone as soon as the future is ready.
    std::packaged_task<void()> own = std::move(*static_cast<Handed*>(waiting)->load());
    own();
  };
  check_code(rte_eal_alarm_set(1, run, &handed), "reaching DPDK's interrupt thread");
  done.get();
}

}  // namespace pscd::fastpath::memif
