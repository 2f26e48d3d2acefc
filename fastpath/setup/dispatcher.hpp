// Hands the workers their jobs, on the slow path's thread, and never waits long for one that is
// stuck. A request is given up. The rest of a change is queued instead, in order, and is carried
// out when the worker runs again.
#pragma once

#include "fastpath/setup/dataplane_parts.hpp"

namespace pscd::fastpath {

class Dispatcher {
 public:
  explicit Dispatcher(Dataplane::Parts& parts) : parts_(parts) {}

  // Returns when the job is done, after all that was queued for that worker. Throws WorkerStuck.
  void run(std::size_t worker, std::size_t count, Job::Step step);

  // These only add to the queue: a job, or something for the slow path to do between jobs.
  void queue(std::size_t worker, std::size_t count, Job::Step step);
  void queue(std::function<void()> action);
  // Works through the queue. Returns false if a stuck worker holds up the rest.
  bool flush();

 private:
  struct Entry {
    std::size_t worker = 0;
    std::size_t count = 0;
    Job::Step step{};
    std::function<void()> action{};  // in place of the others
    bool started = false;
  };

  bool wait_for_job(std::size_t worker);
  [[noreturn]] void refuse(std::size_t worker, const char* more = "") const;

  Dataplane::Parts& parts_;
  std::deque<Entry> queue_;
};

}  // namespace pscd::fastpath
