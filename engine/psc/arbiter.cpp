#include "engine/psc/arbiter.hpp"

#include <utility>

namespace pscd::psc {
namespace {

bool above(Input one, Input other) { return rank(Mode::aps, one) > rank(Mode::aps, other); }

// A message that makes no sense in 1:n counts as no request.
Claim claim_in(Message message) {
  const MemberNumber member = message.fpath;
  switch (message.request) {
    case Request::LO: return {Input::LO};
    case Request::SF: return {member == 0 ? Input::SF_P : Input::SF_W, member};
    case Request::SD: return {member == 0 ? Input::SD_P : Input::SD_W, member};
    case Request::FS: return {member == 0 ? Input::NR : Input::FS, member};
    case Request::MS: return {member == 0 ? Input::NR : Input::MS_P, member};
    case Request::WTR: return {member == 0 ? Input::NR : Input::WTR, member};
    default: return {};
  }
}

// The state that a request holds in a 1:1 domain.
State state_held_by(Cause cause) {
  if (cause.input == Input::WTR) return State::WTR;
  for (std::size_t each = 0; each < state_names.size(); ++each) {
    if (psc::holder(static_cast<State>(each)) == cause) return static_cast<State>(each);
  }
  return State::N;
}

}  // namespace

void Arbiter::set_present(MemberNumber member, bool present) {
  present_.set(member, present);
  if (!present) {
    failed_.set(member, false);
    degraded_.set(member, false);
    set_command(member, Input::NR);
    if (restoring_ == member) restoring_ = 0;
  }
  conclude();
}

void Arbiter::set_defects(MemberNumber member, bool failed, bool degraded) {
  if (member == 0) {
    // What the far end said before the path failed will be stale when it works again.
    if (!std::exchange(protection_failed_, failed) && failed) remote_ = {};
    protection_degraded_ = degraded;
  } else if (present_.has(member)) {
    const bool had_defect = failed_.has(member) || degraded_.has(member);
    failed_.set(member, failed);
    degraded_.set(member, degraded);
    if (had_defect && member == holder_)
      restoring_ = member;  // conclude() ends it if it is too soon
  }
  conclude();
}

// A command that only another member's claim outranks is accepted, and waits.
Verdict Arbiter::command(MemberNumber member, Command command) {
  using enum Verdict::Kind;
  if (!present_.has(member)) return {disabled};
  Input input = Input::NR;
  switch (command) {
    case Command::lockout: input = Input::LO; break;
    case Command::force: input = Input::FS; break;
    case Command::manual: input = Input::MS_P; break;
    case Command::clear: break;
    case Command::expire_wtr:
      if (restoring_ != member) return {timer_not_running};
      wait_expired();
      return {};
    default: return {not_in_one_to_n};
  }
  if (input != Input::NR) {
    if (suspended_) return {suspended};
    for (const Cause standing : {blocking(), highest_of(member)}) {
      if (above(standing.input, input)) return {outranked, standing};
    }
  }
  set_command(member, input);
  conclude();
  return {};
}

void Arbiter::set_command(MemberNumber member, Input input) {
  locking_.set(member, input == Input::LO);
  forced_.set(member, input == Input::FS);
  manual_.set(member, input == Input::MS_P);
}

void Arbiter::resume(MemberNumber member) {
  if (restoring_ == 0 && present_.has(member)) restoring_ = member;
  conclude();
}

void Arbiter::wait_expired() {
  restoring_ = 0;
  conclude();
}

void Arbiter::receive(Message message, MemberSet theirs) {
  remote_ = claim_in(message);
  theirs_ = theirs;
  conclude();
}

void Arbiter::suspend(bool on) {
  suspended_ = on;
  if (on) remote_ = {};
  conclude();
}

Claim Arbiter::own_claim() const {
  if (locking_.first() != 0) return {Input::LO};
  if (protection_failed_) return {Input::SF_P};
  if (const MemberNumber member = (forced_ & theirs_).first()) return {Input::FS, member};
  if (const MemberNumber member = (failed_ & theirs_).first()) return {Input::SF_W, member};
  if (protection_degraded_) return {Input::SD_P};
  if (const MemberNumber member = (degraded_ & theirs_).first()) return {Input::SD_W, member};
  if (const MemberNumber member = (manual_ & theirs_).first()) return {Input::MS_P, member};
  return restoring_ != 0 && theirs_.has(restoring_) ? Claim{Input::WTR, restoring_} : Claim{};
}

// Every input ends here. What it cancels is below the winner, so the winner stays the same.
void Arbiter::conclude() {
  const Claim own = own_claim();
  remote_wins_ = far_claim().outranks(own);
  winner_ = remote_wins_ ? far_claim() : own;
  holder_ = suspended_ ? 0 : winner_.member;

  // As in a 1:1 domain, a command ends when the protection path or its own member outranks it.
  if (above(blocking().input, Input::FS)) forced_ = {};
  if (above(blocking().input, Input::MS_P)) manual_ = {};
  manual_.for_each([&](MemberNumber member) {
    if (highest_of(member).input != Input::MS_P) manual_.set(member, false);
  });

  // The wait outlasts the far end's defect, so that ends which recover together do not skip it.
  const bool commanded = winner_.input == Input::FS || winner_.input == Input::MS_P;
  if (restoring_ != holder_ || commanded || failed_.has(restoring_) || degraded_.has(restoring_))
    restoring_ = 0;
  duplicating_ = winner_.input == Input::SD_W || (duplicating_ && winner_.input == Input::WTR);
}

Message Arbiter::message() const {
  const Claim own = own_claim();
  return {message_of(own.input, Path::working).request, own.member, holder_};
}

Input Arbiter::command_of(MemberNumber member) const {
  if (locking_.has(member)) return Input::LO;
  if (forced_.has(member)) return Input::FS;
  return manual_.has(member) ? Input::MS_P : Input::NR;
}

// The highest request for the member that this end knows of.
Cause Arbiter::highest_of(MemberNumber member) const {
  Input own = command_of(member);
  const auto consider = [&](Input input, bool stands) {
    if (stands && above(input, own)) own = input;
  };
  consider(Input::SF_W, failed_.has(member));
  consider(Input::SD_W, degraded_.has(member));
  consider(Input::WTR, restoring_ == member);
  return remote_.member == member && above(remote_.input, own) ? Cause{remote_.input, true}
                                                               : Cause{own};
}

bool Arbiter::waits(MemberNumber member) const {
  return present_.has(member) && blocking().input == Input::NR && winner_.member != member &&
         highest_of(member).input != Input::NR;
}

State Arbiter::state_of(MemberNumber member) const {
  if (!present_.has(member)) return State::N;
  return state_held_by(blocking().input != Input::NR ? blocking() : highest_of(member));
}

}  // namespace pscd::psc
