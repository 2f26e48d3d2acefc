// Signals holds back the signals that would end the program, so that it can first restore the
// device and print its report. It must be made before any thread is, since threads inherit that.
#pragma once

#include <algorithm>
#include <csignal>

#include "base/time.hpp"

namespace pscd::probe {

class Signals {
 public:
  Signals() {
    sigemptyset(&ending_);
    for (const int number : {SIGINT, SIGTERM, SIGQUIT}) sigaddset(&ending_, number);
    // Under nohup a hang-up stays ignored.
    struct sigaction hang_up {};
    sigaction(SIGHUP, nullptr, &hang_up);
    if (hang_up.sa_handler != SIG_IGN) sigaddset(&ending_, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &ending_, nullptr);
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGCHLD, SIG_DFL);  // if it were ignored, a command's status would be lost
  }

  bool interrupted() const { return interrupted_; }

  // Sleeps for a few milliseconds, or until a signal comes. Returns the time that has passed, but
  // little of a pause of the whole program, so that a pause does not use up a time-out.
  Duration nap() {
    const Instant before = std::chrono::steady_clock::now();
    const timespec length{0, Duration(5ms).count()};
    if (sigtimedwait(&ending_, nullptr, &length) > 0) interrupted_ = true;
    return std::min<Duration>(std::chrono::steady_clock::now() - before, 50ms);
  }

 private:
  sigset_t ending_{};
  bool interrupted_ = false;
};

}  // namespace pscd::probe
