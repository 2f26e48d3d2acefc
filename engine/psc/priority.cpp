// Which request governs: RFC 6378 section 4.3.2 and RFC 7271 sections 10.2 and 10.3.
#include <utility>

#include "engine/psc/machine.hpp"
#include "engine/psc/requests.hpp"

namespace pscd::psc {

Input Machine::highest_defect() const {
  if (failed(Path::protection)) return Input::SF_P;
  if (failed(Path::working)) return Input::SF_W;
  // RFC 8234 section 4.1: a degrade counts only after the far end's first message.
  if (!heard_ || !degraded(first_degraded_)) return Input::NR;
  return first_degraded_ == Path::working ? Input::SD_W : Input::SD_P;
}

Input Machine::highest_local() const {
  const Input defect = highest_defect();
  return rank(mode_, command_) > rank(mode_, defect) ? command_ : defect;
}

Input Machine::remote_request() const {
  return bidirectional() ? input_of(mode_, remote_) : Input::NR;
}

// SD-W at one end and SD-P at the other: RFC 7271 sections 7.4 and 10.2.1.
bool Machine::local_degrade_wins(Input local) const {
  const Path wanted = path_for(local, path_);
  const auto far_end = static_cast<Path>(remote_.path);
  // The ends agree, so the degrade that is now on the standby path keeps them where they are.
  if (far_end == path_) return wanted == path_;
  // Each end has given way to the other, which the RFC does not foresee. Working breaks the tie.
  if (far_end == wanted) return wanted == Path::working;
  return degraded_on_standby_[ordinal(other(wanted))];
}

Cause Machine::top_request() const {
  const Input local = highest_local();
  const Input remote = remote_request();
  bool local_wins = rank(mode_, local) > rank(mode_, remote);
  if (rank(mode_, local) == rank(mode_, remote) && local != Input::NR) {
    const bool degrade = local == Input::SD_W || local == Input::SD_P;
    local_wins = local == remote || (degrade ? local_degrade_wins(local) : local == Input::MS_W);
  }
  return local_wins ? Cause{local, false} : Cause{remote, true};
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

}  // namespace pscd::psc
