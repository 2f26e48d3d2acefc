// Traffic keeps frames flowing in both directions on a thread of its own, so that neither a command
// nor a slow terminal holds them up. That thread owns the sockets. It shares the two streams with
// the main thread under a lock, which neither holds during a system call.
#pragma once

#include <mutex>
#include <thread>

#include "apps/probe/interface.hpp"
#include "apps/probe/stream.hpp"

namespace pscd::probe {

// Direction 0 is from A to Z, and direction 1 is the way back.
inline constexpr std::array<std::uint32_t, 2> directions{0, 1};

// The streams run on the steady clock. Adding this gives Unix time.
Duration unix_offset();

class Traffic {
 public:
  explicit Traffic(const Options& options);

  bool real_time() const { return real_time_; }

  // Calls `use` with the stream of a direction, or throws the error that has ended the traffic.
  template <typename Use>
  auto with(std::uint32_t direction, Use use) {
    const std::lock_guard held(lock_);
    if (error_) std::rethrow_exception(error_);
    return use(streams_[direction]);
  }

 private:
  void run(const std::stop_token& stop);
  void send(std::uint32_t direction);
  void receive(std::uint32_t direction);

  const Options& options_;
  std::uint64_t probe_id_;
  std::array<Interface, 2> interfaces_;  // each sends the direction of its index
  std::vector<std::uint8_t> frame_;
  bool real_time_ = false;

  std::mutex lock_;
  std::array<Stream, 2> streams_;
  std::exception_ptr error_;

  std::jthread thread_;
};

}  // namespace pscd::probe
