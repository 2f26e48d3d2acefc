// Brings a domain that is on protection back into step with the far end. It may be out of step
// after its own restart, or after a silence that the far end acted on and this end did not. The
// state tables stay as the RFCs have them: this class only gives the machine inputs that it has
// missed.
#pragma once

#include <optional>

#include "engine/psc/machine.hpp"

namespace pscd::psc {

class Resync {
 public:
  // A start on protection waits for the session of working, and then for the far end's message.
  void await_working() { start_ = Start::awaits_working; }
  // Returns whether the start was waiting for that.
  bool working_came_up() {
    if (start_ != Start::awaits_working) return false;
    start_ = Start::awaits_message;
    return true;
  }
  bool awaits_message() const { return start_ == Start::awaits_message; }
  bool starting() const { return start_ != Start::over; }

  // RFC 8234 section 4.1 starts in WTR with no timer, and relies on the far end to hold the traffic
  // on protection. If the far end has no request of its own, the traffic is there because working
  // failed at this end. Working then gets the wait to restore that follows any signal fail.
  void end_start(Machine& machine, std::optional<Message> received) {
    start_ = Start::over;
    const Message following{Request::NR, 0, 1};
    const bool ours = !machine.bidirectional() || received.value_or(following) == following;
    if (ours && machine.state() == State::WTR && !machine.failed(Path::working)) {
      fail_and_clear(machine, Path::working);
    }
    if (!received) lose_track_of_far_end();
  }

  // The far end's next message will show whether it has gone to working.
  void lose_track_of_far_end() { far_end_ = FarEnd::unknown; }
  void receive(Message message) {
    if (far_end_ == FarEnd::in_step) return;
    far_end_ = message.path == 0 ? FarEnd::on_working : FarEnd::in_step;
  }
  bool far_end_on_working() const { return far_end_ == FarEnd::on_working; }

  // A far end that defers no signal fail has been through SF-P and is in Normal. If it ignores our
  // WTR or DNR there, going through the SF-P that this end withheld leads to the same state.
  void rejoin(Machine& machine) {
    const bool resting = machine.state() == State::WTR || machine.state() == State::DNR;
    if (!resting || !machine.bidirectional() || machine.frozen()) return;
    far_end_ = FarEnd::in_step;
    fail_and_clear(machine, Path::protection);
  }

 private:
  enum class Start : std::uint8_t { over, awaits_working, awaits_message };
  enum class FarEnd : std::uint8_t { in_step, unknown, on_working };

  static void fail_and_clear(Machine& machine, Path path) {
    machine.signal_fail(path, true);
    machine.signal_fail(path, false);
  }

  Start start_ = Start::over;
  FarEnd far_end_ = FarEnd::in_step;
};

}  // namespace pscd::psc
