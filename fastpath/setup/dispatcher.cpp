#include "fastpath/setup/dispatcher.hpp"

#include "fastpath/setup/dataplane.hpp"

namespace pscd::fastpath {

bool Dispatcher::wait_for_job(std::size_t number) {
  Worker& worker = *backend_.workers[number];
  return backend_.watches[number].wait(
      worker, backend_.stall_limit, [&] { return worker.job_done(); },
      [&] { backend_.wait_for(worker); });
}

void Dispatcher::refuse(std::size_t worker, const char* more) const {
  throw WorkerStuck("the worker on core " + std::to_string(backend_.core_id(worker)) + " is stuck" +
                    more);
}

void Dispatcher::run(std::size_t worker, std::size_t count, Job::Step step) {
  const auto comes_first = [&](const Batch::Entry& entry) {
    return !entry.action && entry.job.worker == worker;
  };
  if (!flush() && std::ranges::any_of(queue_, comes_first)) refuse(queue_.front().job.worker);
  // The worker may still be inside a step of a job that was withdrawn.
  if (backend_.stuck(worker) || !wait_for_job(worker)) refuse(worker);

  Job& job = backend_.workers[worker]->job();
  job.start(count, std::move(step));
  if (wait_for_job(worker)) return;
  switch (job.withdraw()) {
    case Job::Withdrawal::finished: return;
    case Job::Withdrawal::stopped: refuse(worker);
    case Job::Withdrawal::in_a_step:
      refuse(worker, " in the middle of this request, which may still take effect");
  }
}

void Dispatcher::submit(Batch batch) noexcept {
  queue_.splice(queue_.end(), batch.entries_);
  flush();
}

bool Dispatcher::flush() noexcept {
  while (!queue_.empty()) {
    auto& [job, action, started] = queue_.front();
    if (action) {
      action();
      queue_.pop_front();
    } else if (!wait_for_job(job.worker)) {
      return false;
    } else if (std::exchange(started, true)) {
      queue_.pop_front();
    } else {
      backend_.workers[job.worker]->job().start(job.count, std::move(job.step));
    }
  }
  return true;
}

}  // namespace pscd::fastpath
