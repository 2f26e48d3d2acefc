// The thread that runs a worker.
#pragma once

#include <thread>

#include "fastpath/worker/worker.hpp"

namespace pscd::fastpath {

class WorkerThread {
 public:
  // Returns once the worker is running. Throws if it cannot have its core.
  WorkerThread(const WorkerWiring& wiring, PollMode mode, std::optional<std::uint32_t> core);

  Worker& worker() { return *worker_; }
  bool real_time() const { return real_time_; }
  // The destructor waits for the thread without limit, unless it has stopped(). The worker's
  // Wakeup is notified when it has.
  void request_stop() { thread_.request_stop(); }
  bool stopped() const { return stopped_; }

 private:
  void prepare(const WorkerWiring& wiring, PollMode mode, std::optional<std::uint32_t> core);
  void run(const std::stop_token& stop);

  std::unique_ptr<Worker> worker_;
  bool real_time_ = false;
  std::atomic<bool> stopped_ = false;
  std::jthread thread_;
};

}  // namespace pscd::fastpath
