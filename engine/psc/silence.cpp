// A domain whose far end may have stopped, or which has just started itself, keeps its path until
// it knows more. The state machine is as the RFCs have it; this decides when it is told.
#include <utility>

#include "engine/psc/domain.hpp"
#include "engine/psc/requests.hpp"

namespace pscd::psc {

// A failure of the selected path would move the traffic. One of the other path would cancel a
// manual switch, and that of working also a wait to restore; but once it has been given, it stands.
bool Domain::withholds(Path path) const {
  if (!excused_[ordinal(path)] || signal_fail(defects_[ordinal(path)].without(silences)))
    return false;
  const bool would_cancel = path == Path::working || machine_.governing().input == Input::MS_W;
  return path == machine_.selector() || (would_cancel && !machine_.failed(path));
}

// After any input, which may have changed the path selected.
void Domain::review_excuses() {
  const bool reverts = active_ == Path::protection && machine_.selector() == Path::working;
  if (reverts && excused_[ordinal(Path::working)]) machine_.signal_fail(Path::working, true);
  rejoin_far_end();
  for (const Path path : {Path::protection, Path::working}) {
    if (excused_[ordinal(path)]) declare(path, path != active_ || hold_off_ends_ == never);
  }
}

// A far end that excuses no silence has been through SF-P and is in Normal. There PSC mode ignores
// WTR and DNR, and so does APS mode without RFC 8234, which shows by not answering. Going through
// the signal fail that we withheld takes us to the same state.
void Domain::rejoin_far_end() {
  const bool ignored = config_.mode == Mode::psc || alarms_.has(Alarm::no_response);
  const bool resting = machine_.state() == State::WTR || machine_.state() == State::DNR;
  if (far_end_ != FarEnd::on_working || !ignored || !resting || !machine_.bidirectional() ||
      switching_forbidden() || machine_.frozen() || working_failed()) {
    return;
  }
  far_end_ = FarEnd::in_step;
  for (const bool on : {true, false}) machine_.signal_fail(Path::protection, on);
}

void Domain::await_working() {
  if (active_ == Path::protection && !working_failed()) start_ = Start::awaits_working;
}

void Domain::working_came_up(Instant now) {
  if (start_ != Start::awaits_working) return;
  start_ = Start::awaits_message;
  if (received_ || machine_.state() != State::WTR) end_start(now);
}

// RFC 8234 section 4.1 starts in WTR with no timer, which relies on the far end to hold the traffic
// on protection. If that has no request of its own, it was this end's failure of working that did,
// and working has been unproven until now: it gets the wait that follows any signal fail.
void Domain::end_start(Instant now) {
  if (std::exchange(start_, Start::over) == Start::over) return;
  const Message following{Request::NR, 0, 1};
  const bool ours = !machine_.bidirectional() || received_.value_or(following) == following;
  if (ours && machine_.state() == State::WTR && !machine_.failed(Path::working)) {
    for (const bool on : {true, false}) machine_.signal_fail(Path::working, on);
  }
  if (!received_) far_end_ = FarEnd::unknown;
  repeat(now);
  if (received_) obey_last_message();
  conclude(now, {input_of(config_.mode, received_.value_or(Message{})), true}, now);
}

}  // namespace pscd::psc
