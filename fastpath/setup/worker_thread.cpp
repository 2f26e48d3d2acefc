#include "fastpath/setup/worker_thread.hpp"

#include <rte_errno.h>
#include <rte_lcore.h>
#include <sys/prctl.h>

#include <future>

#include "base/system.hpp"
#include "fastpath/setup/cpus.hpp"

namespace pscd::fastpath {
namespace {

// Above every ordinary thread, and below the kernel's interrupt threads, which run at 50.
constexpr int real_time_priority = 40;

}  // namespace

WorkerThread::WorkerThread(const WorkerWiring& wiring, PollMode mode,
                           std::optional<std::uint32_t> core) {
  std::promise<void> promise;
  std::future<void> started = promise.get_future();
  thread_ = std::jthread([&, ready = std::move(promise)](const std::stop_token& stop) mutable {
    try {
      prepare(wiring, mode, core);
    } catch (const std::exception&) {
      return ready.set_exception(std::current_exception());
    }
    ready.set_value();
    run(stop);
  });
  started.get();
}

void WorkerThread::prepare(const WorkerWiring& wiring, PollMode mode,
                           std::optional<std::uint32_t> core) {
  pthread_setname_np(pthread_self(), ("pscd-worker" + std::to_string(wiring.number)).c_str());
  if (core && !set_thread_affinity({*core})) {
    throw std::runtime_error("dataplane.cores: this process cannot run on core " +
                             std::to_string(*core));
  }
  // An lcore number gives the thread its own cache in each pool.
  check_code(rte_thread_register() == 0 ? 0 : -rte_errno, "registering a worker with DPDK");
  // The worker is built on this thread, so that its memory is first touched on its own NUMA node.
  worker_ = std::make_unique<Worker>(wiring, mode, std::chrono::steady_clock::now());

  // A busy worker stays an ordinary thread: one that never sleeps would be throttled.
  if (mode == PollMode::adaptive) {
    const sched_param priority{real_time_priority};
    real_time_ = pthread_setschedparam(pthread_self(), SCHED_FIFO, &priority) == 0;
    prctl(PR_SET_TIMERSLACK, 1);
  }
}

void WorkerThread::run(const std::stop_token& stop) {
  worker_->take_over(std::chrono::steady_clock::now());
  while (!stop.stop_requested()) {
    const Duration nap = worker_->pass(std::chrono::steady_clock::now);
    if (nap > 0ns) std::this_thread::sleep_for(nap);
  }
  rte_thread_unregister();
  stopped_ = true;
  worker_->wakeup().notify();
}

}  // namespace pscd::fastpath
