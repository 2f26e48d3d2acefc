#include "engine/psc/machine.hpp"

#include <utility>

#include "engine/psc/aps_table.hpp"
#include "engine/psc/psc_table.hpp"
#include "engine/psc/requests.hpp"

namespace pscd::psc {
namespace {

Cell cell_at(Mode mode, State state, Cause cause) {
  if (mode == Mode::aps) {
    return (cause.remote ? aps_mode::remote : aps_mode::local).at(state, cause.input);
  }
  return (cause.remote ? psc_mode::remote : psc_mode::local).at(state, cause.input);
}

}  // namespace

Machine::Machine(Mode mode, ProtectionType type, bool revertive, Path remembered)
    : mode_(mode), type_(type), revertive_(revertive) {
  if (remembered == Path::protection) enter(revertive ? State::WTR : State::DNR);
}

Verdict Machine::request(Input input) {
  // Of two manual switches in opposite directions, the first stands.
  const auto outranks = [&](Input standing) {
    return standing != input && rank(mode_, standing) >= rank(mode_, input);
  };
  const Cause top = top_request();
  if (outranks(top.input)) return {Verdict::Kind::outranked, top};

  const Machine before = *this;
  command_ = input;
  look_up({input});
  if (holder(state_) == Cause{input}) return {};
  *this = before;
  return {Verdict::Kind::outranked, holder(state_)};
}

Verdict Machine::command(Command command) {
  using enum Verdict::Kind;
  const bool freezing = command == Command::freeze || command == Command::clear_freeze;
  if (mode_ == Mode::psc &&
      (freezing || command == Command::manual_working || command == Command::exercise)) {
    return {needs_aps_mode};
  }
  if (!freezing && held()) return {frozen_ ? Verdict::Kind::frozen : suspended};

  Verdict verdict;
  switch (command) {
    case Command::lockout: verdict = request(Input::LO); break;
    case Command::force: verdict = request(Input::FS); break;
    case Command::manual: verdict = request(Input::MS_P); break;
    case Command::manual_working: verdict = request(Input::MS_W); break;
    case Command::exercise:
      verdict = bidirectional() ? request(Input::EXER) : Verdict{needs_bidirectional};
      break;
    case Command::freeze: frozen_ = true; break;
    case Command::clear_freeze:
      if (std::exchange(frozen_, false)) resume();
      break;
    case Command::clear:
      command_ = Input::NR;
      look_up({Input::OC});
      break;
    case Command::expire_wtr:
      if (!wtr_running_) return {timer_not_running};
      wtr_expired();
      break;
  }
  conclude();
  return verdict;
}

void Machine::signal_fail(Path path, bool on) {
  if (!defects_.set_failed(path, on)) return;
  // RFC 8234 section 4.3: what was last heard over a failed protection path may be stale. Under
  // the far end's lockout the tables re-evaluate nothing, so the message stands.
  if (mode_ == Mode::aps && path == Path::protection && !on && state_ != State::UA_LO_R) {
    remote_ = {};
  }
  defects_changed();
  conclude();
}

void Machine::signal_degrade(Path path, bool on) {
  if (mode_ == Mode::psc || !defects_.set_degraded(path, on, path_)) return;
  defects_changed();
  conclude();
}

void Machine::receive(Message message) {
  const Request request = message.request;
  if (mode_ == Mode::psc &&
      (request == Request::SD || request == Request::EXER || request == Request::RR)) {
    return;
  }
  remote_ = message;
  first_message_waits_ = !defects_.degrades_count();
  if (!held()) evaluate_message();
  conclude();
}

// RFC 8234 section 4.1: a node that starts in the middle of an exercise takes the path from the
// first message, and only then considers its own degrades.
void Machine::evaluate_message() {
  evaluate();
  if (!std::exchange(first_message_waits_, false)) return;
  if (state_ == State::WTR && remote_request() == Input::EXER) enter(State::E_R);
  if (state_ == State::E_R) path_ = static_cast<Path>(remote_.path);
  // In PSC mode a far end that is in Normal ignores DNR, so this end must be the one to give way.
  if (mode_ == Mode::psc && bidirectional() && state_ == State::DNR && remote_ == Message{}) {
    enter(State::N);
  }
  defects_.count_degrades();
  defects_changed();
}

void Machine::wtr_expired() {
  if (!wtr_running_) return;
  wtr_overdue_ = held();
  if (!held()) look_up({Input::WTRExp});
  conclude();
}

// Each end holds a degrade that it detected on what was then its standby path, and waits for the
// other to give way. As when both give way, working breaks the tie.
void Machine::no_response() {
  if (held() || state_ != State::PF_DW_L || remote_ != Message{Request::SD, 0, 0}) return;
  defects_.yield_degrade(Path::working);
  evaluate();
  conclude();
}

void Machine::suspend(bool on) {
  if (std::exchange(suspended_, on) && !on) resume();
  conclude();
}

void Machine::adapt(ProtectionType type, bool revertive) {
  type_ = type;
  revertive_ = revertive;
  if (!bidirectional() && !held()) {
    if (command_ == Input::EXER) command_ = Input::NR;
    if (holder(state_).remote || state_ == State::E_L) reevaluate_from(State::N);
  }
  conclude();
}

Cause Machine::governing() const { return holder(state_); }

Message Machine::message() const {
  if (shown_ != State::N)
    return message_of(defects_.highest(), path_for(holder(shown_).input, path_));
  const Cause cause = holder(state_);
  if (state_ == State::E_R) return message_of(Input::RR, path_);
  if (cause.remote) return message_of(defects_.highest(), path_);
  const bool sends_nr = following_ || (state_ == State::WTR && !wtr_running_);
  return message_of(sends_nr ? Input::NR : cause.input, path_);
}

Input Machine::remote_request() const {
  return bidirectional() ? input_of(mode_, remote_) : Input::NR;
}

Cause Machine::top_request() const {
  return highest_request(mode_, command_, defects_, remote_request(), path_,
                         static_cast<Path>(remote_.path));
}

// A remote request is looked up when it arrives, and when a higher local request goes. It is not
// looked up again when a lower local request changes, because a stored NR would then end the wait
// to restore too soon.
void Machine::defects_changed() {
  if (held()) return;
  const bool cleared = (state_ == State::PF_W_L && !failed(Path::working)) ||
                       (state_ == State::UA_P_L && !failed(Path::protection)) ||
                       (state_ == State::PF_DW_L && defects_.highest() != Input::SD_W) ||
                       (state_ == State::UA_DP_L && defects_.highest() != Input::SD_P);
  if (cleared) {
    look_up({Input::SFDc});
  } else if (!top_request().remote) {
    evaluate();
  }
}

void Machine::evaluate() {
  const Cause top = top_request();
  if (command_ != Input::NR && top != Cause{command_}) {
    command_ = Input::NR;  // RFC 7271 section 10.3
    // The tables have no cell that leaves a manual switch for its opposite, nor an exercise for
    // the far end's WTR. Both go by way of an internal clear (section 10.2.1).
    if (cell_at(mode_, state_, top).note == Note::ignore) return look_up({Input::OC});
  }
  look_up(top);
}

// RFC 7271 Appendix C: catch up with whatever happened while switching was held.
void Machine::resume() {
  if (held()) return;
  defects_changed();
  evaluate_message();
  if (std::exchange(wtr_overdue_, false)) wtr_expired();
}

void Machine::look_up(Cause cause) { follow(cell_at(mode_, state_, cause)); }

void Machine::follow(Cell cell) {
  const bool far_end_on_protection = bidirectional() && remote_.path == 1;
  switch (cell.note) {
    case Note::ignore: return;
    case Note::next_state: return enter(cell.state);
    case Note::as_normal: return reevaluate_from(State::N);
    case Note::defect_cleared: {
      // PSC mode's Normal state ignores a remote WTR or DNR, so they are no reason to go there.
      const int idle = mode_ == Mode::aps ? 0 : rank(mode_, Input::WTR);
      return rank(mode_, top_request().input) > idle ? reevaluate_from(State::N) : recover();
    }
    case Note::command_cleared: return reevaluate_from(revertive_ ? State::N : State::DNR);
    case Note::exercise_cleared:
      return reevaluate_from(path_ == Path::working ? State::N : State::DNR);
    case Note::stop_waiting: return enter(bidirectional() ? State::WTR : State::N);
    case Note::yield_if_moved:
      if (static_cast<Path>(remote_.path) == path_) return;
      return enter(far_end_on_protection ? State::PF_DW_R : State::UA_DP_R);
    case Note::follow_wtr: return enter(State::WTR);
    case Note::follow_dnr:
      enter(State::DNR);
      following_ = true;
      return;
    case Note::far_end_recovered: return far_end_on_protection ? recover() : enter(State::N);
    case Note::revert_unless_waiting:
      if (!wtr_running_) enter(State::N);
      return;
  }
}

void Machine::reevaluate_from(State supposed) {
  const Cause top = top_request();  // first, since it depends on the path really selected
  enter(supposed);
  look_up(top);
}

void Machine::recover() {
  enter(revertive_ ? State::WTR : State::DNR);
  wtr_running_ = revertive_;
}

void Machine::enter(State state) {
  state_ = state;
  path_ = path_for(holder(state).input, path_);
  wtr_running_ = false;
  wtr_overdue_ = false;
  following_ = false;
}

// Brings what follows from the state up to date. Every input ends here.
void Machine::conclude() {
  if (held()) return;
  if (holder(state_) != Cause{command_}) command_ = Input::NR;

  // RFC 7271 section 7.3.
  duplicating_ = defects_.has_degrade() || is_degrade(remote_request()) ||
                 (duplicating_ && state_ == State::WTR);

  // RFC 6378 section 4.3.1: a unidirectional end enters remote states but selects by itself.
  const State before = std::exchange(shown_, State::N);
  if (mode_ == Mode::aps || bidirectional()) return;
  const Input heard = input_of(mode_, remote_);
  if (rank(mode_, heard) <= rank(mode_, holder(state_).input)) return;
  if (heard != Input::WTR && heard != Input::DNR) {
    shown_ = cell_at(mode_, State::N, {heard, true}).state;
  } else if (state_ == State::N && path_for(holder(before).input, path_) == Path::protection) {
    shown_ = heard == Input::WTR ? State::WTR : State::DNR;
  }
}

}  // namespace pscd::psc
