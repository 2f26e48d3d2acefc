// Work that the slow path hands to a worker: a function, the step, to be called for each index
// below a count. The slow path starts and withdraws the job, and the worker runs a few steps in
// each pass. No call here waits for the other thread.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <functional>

#include "base/invariant.hpp"
#include "base/time.hpp"

namespace pscd::fastpath {

class Worker;

class Job {
 public:
  // A worker can be stuck inside a step for longer than the caller waits. A step must therefore own
  // what it uses, and not refer to the caller's stack.
  using Step = std::function<void(Worker& worker, std::size_t index, Instant now)>;
  enum class Withdrawal : std::uint8_t {
    finished,   // every step had run already
    stopped,    // no further step will run
    in_a_step,  // one more step may run, and the job is not done() until then
  };

  // For the slow path. The previous job's step is freed here, so that the worker frees no memory.
  void start(std::size_t count, Step step) noexcept {
    invariant(done(), "a worker has one job at a time");
    step_ = std::move(step);
    size_ = count;
    next_ = 0;
    state_ = State::waiting;
  }
  Withdrawal withdraw() {
    for (State seen = state_.load(std::memory_order_acquire); seen != State::none;) {
      const bool waiting = seen == State::waiting;
      if (state_.compare_exchange_weak(seen, waiting ? State::none : State::withdrawn))
        return waiting ? Withdrawal::stopped : Withdrawal::in_a_step;
    }
    return Withdrawal::finished;
  }
  bool done() const { return state_ == State::none; }

  // For the worker: runs a few steps. Returns true if more are left.
  bool run(Worker& worker, Instant now) {
    State seen = State::waiting;
    if (!state_.compare_exchange_strong(seen, State::running)) return false;
    const std::size_t end = std::min(size_, next_ + steps_per_pass);
    for (; next_ < end && state_.load(std::memory_order_relaxed) == State::running; ++next_)
      step_(worker, next_, now);
    seen = State::running;
    if (next_ < size_ && state_.compare_exchange_strong(seen, State::waiting)) return true;
    state_ = State::none;
    return false;
  }

 private:
  // In the state `none` the other members belong to the slow path, and otherwise to the worker.
  enum class State : std::uint8_t { none, waiting, running, withdrawn };
  static constexpr std::size_t steps_per_pass = 32;

  Step step_;
  std::size_t size_ = 0;
  std::size_t next_ = 0;
  std::atomic<State> state_ = State::none;
};

}  // namespace pscd::fastpath
