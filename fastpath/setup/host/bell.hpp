// A descriptor that becomes readable when a host should take the node's events. It is a timerfd, so
// that it also serves for the node's periodic work.
#pragma once

#include <sys/timerfd.h>

#include <atomic>

#include "base/system.hpp"
#include "base/time.hpp"

namespace pscd::fastpath {

class Bell {
 public:
  // These two are for the slow path. The descriptor is made at the first call, and starts readable.
  int descriptor() {
    if (timer_.get() < 0) {
      timer_ = Descriptor(check_errno(timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC),
                                      "cannot make the descriptor"));
      set(1ns);
    }
    return timer_.get();
  }
  // Makes it unreadable until the next ring(), or until `at_most` has passed unless that is zero.
  // The caller then looks for events once more, since one may have come just before.
  void silence(Duration at_most) {
    if (timer_.get() < 0) return;
    set(at_most);
    silent_.exchange(true);
  }

  // For any thread, after it has added an event. Only the first after a silence() makes a system
  // call, which does not block.
  void ring() {
    if (silent_.exchange(false)) set(1ns);
  }

 private:
  void set(Duration delay) const {
    const itimerspec time{
        {}, {static_cast<std::time_t>(delay / 1s), static_cast<long>(delay % 1s / 1ns)}};
    timerfd_settime(timer_.get(), 0, &time, nullptr);
  }

  Descriptor timer_;
  std::atomic<bool> silent_ = false;
};

}  // namespace pscd::fastpath
