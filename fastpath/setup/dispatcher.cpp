#include "fastpath/setup/dispatcher.hpp"

namespace pscd::fastpath {

// A host decides when its workers poll, so there is no limit for those.
bool Dispatcher::wait_for_job(std::size_t number) {
  Worker& worker = *parts_.workers[number];
  return parts_.watches[number].wait(
      worker, parts_.hosted ? Duration::max() : parts_.stall_limit,
      [&] { return worker.job_done(); }, [&] { parts_.wait_for(worker); });
}

void Dispatcher::refuse(std::size_t worker, const char* more) const {
  throw WorkerStuck("the worker on core " + std::to_string(parts_.core_id(worker)) + " is stuck" +
                    more);
}

void Dispatcher::run(std::size_t worker, std::size_t count, Job::Step step) {
  const auto comes_first = [&](const Entry& entry) {
    return !entry.action && entry.worker == worker;
  };
  if (!flush() && std::ranges::any_of(queue_, comes_first)) refuse(queue_.front().worker);
  // The wait is for a job that was withdrawn in the middle of a step.
  if (parts_.stuck(worker) || !wait_for_job(worker)) refuse(worker);

  Job& job = parts_.workers[worker]->job();
  job.start(count, std::move(step));
  if (wait_for_job(worker)) return;
  switch (job.withdraw()) {
    case Job::Withdrawal::finished: return;
    case Job::Withdrawal::stopped: refuse(worker);
    case Job::Withdrawal::in_a_step:
      refuse(worker, " in the middle of this request, which may still take effect");
  }
}

void Dispatcher::queue(std::size_t worker, std::size_t count, Job::Step step) {
  queue_.push_back({worker, count, std::move(step)});
}

void Dispatcher::queue(std::function<void()> action) {
  queue_.push_back({.action = std::move(action)});
}

bool Dispatcher::flush() {
  while (!queue_.empty()) {
    Entry& next = queue_.front();
    if (next.action) {
      const std::function<void()> action = std::move(next.action);
      queue_.pop_front();
      action();
    } else if (!wait_for_job(next.worker)) {
      return false;
    } else if (std::exchange(next.started, true)) {
      queue_.pop_front();
    } else {
      parts_.workers[next.worker]->job().start(next.count, std::move(next.step));
    }
  }
  return true;
}

}  // namespace pscd::fastpath
