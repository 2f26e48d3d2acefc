// Hands the workers their jobs, on the slow path's thread, and never waits long for a worker that
// is stuck. A request to such a worker is given up. The rest of a change stays queued instead, in
// order, and is carried out when the worker runs again.
#pragma once

#include <functional>
#include <list>

#include "fastpath/setup/backend.hpp"

namespace pscd::fastpath {

struct WorkerJob {
  std::size_t worker = 0;
  std::size_t count = 0;
  Job::Step step{};
};

// Makes a job for each worker that has any of `items`, which are Places or have a `place`. The job
// calls step(worker, position in items, slot, now) for each of that worker's items.
std::vector<WorkerJob> jobs_for(const auto& items, const auto& step) {
  std::array<std::vector<std::pair<std::size_t, std::uint32_t>>, most_workers> shares;
  for (std::size_t i = 0; i < items.size(); ++i) {
    Place place;
    if constexpr (requires { items[i].place; }) {
      place = items[i].place;
    } else {
      place = items[i];
    }
    shares[place.worker].emplace_back(i, place.slot);
  }
  std::vector<WorkerJob> jobs;
  for (std::size_t number = 0; number < shares.size(); ++number) {
    const std::size_t count = shares[number].size();
    if (count == 0) continue;
    jobs.push_back(
        {number, count,
         [step, share = std::move(shares[number])](Worker& worker, std::size_t i, Instant now) {
           step(worker, share[i].first, share[i].second, now);
         }});
  }
  return jobs;
}

// A sequence of jobs, and of actions for the slow path to take between them. Building it allocates.
// Queuing it and working through it do not, so neither a step nor an action may allocate or throw.
class Batch {
 public:
  void add(WorkerJob job) { entries_.push_back({std::move(job)}); }
  void add(std::vector<WorkerJob> jobs) {
    for (WorkerJob& job : jobs) add(std::move(job));
  }
  void add_first(WorkerJob job) { entries_.push_front({std::move(job)}); }
  void add_action(std::function<void()> action) {
    entries_.push_back({.action = std::move(action)});
  }

 private:
  friend class Dispatcher;
  struct Entry {
    WorkerJob job{};
    std::function<void()> action{};  // if set, there is no job
    bool started = false;
  };
  std::list<Entry> entries_;
};

class Dispatcher {
 public:
  explicit Dispatcher(Backend& backend) : backend_(backend) {}

  // Returns when the job is done, after all that was queued for that worker. Throws WorkerStuck.
  void run(std::size_t worker, std::size_t count, Job::Step step);
  void run(std::vector<WorkerJob> jobs) {
    for (WorkerJob& job : jobs) run(job.worker, job.count, std::move(job.step));
  }
  // Adds a batch to the end of the queue, and then flushes.
  void submit(Batch batch) noexcept;
  // Works through the queue. Returns false if a stuck worker holds up the rest.
  bool flush() noexcept;

 private:
  bool wait_for_job(std::size_t worker);
  [[noreturn]] void refuse(std::size_t worker, const char* more = "") const;

  Backend& backend_;
  std::list<Batch::Entry> queue_;
};

}  // namespace pscd::fastpath
