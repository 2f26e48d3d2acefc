#include "engine/psc/member.hpp"

namespace pscd::psc {

Member::Member(const DomainSetup& setup, const Arbiter& arbiter, EventSink& events, Instant now)
    : config(setup.config),
      lsps(setup.lsps),
      state_(arbiter.state_of(number())),
      active_(setup.remembered),
      orders_(restart_state(arbiter).orders),
      history_{.since = now},
      events_(&events) {}

RestartState Member::restart_state(const Arbiter& arbiter) const {
  return {arbiter.holder() == number() ? Path::protection : Path::working,
          {arbiter.command_of(number())}};
}

void Member::follow(const Arbiter& arbiter, const DefectGate& protection, Cause trigger,
                    Instant now) {
  const State state = arbiter.state_of(number());
  const RestartState restart = restart_state(arbiter);
  if (state != state_) {
    reporter()(now, StateChanged{state_, state, arbiter.message(), restart});
  } else if (restart != RestartState{active_, orders_}) {
    reporter()(now, RestartStateChanged{restart});
  }
  state_ = state;
  orders_ = restart.orders;
  if (restart.active != active_) {
    report_switchover(never);
    const Cause cause = arbiter.governing().input == Input::NR ? trigger : arbiter.governing();
    // A member that is pre-empted leaves for another member's defect, and not for one of its own.
    const DefectGate& left = active_ == Path::working ? working : protection;
    const bool own_defect = !cause.remote && is_defect(cause.input) && !left.defects.empty();
    const Instant detected =
        own_defect ? std::clamp(left.detected, std::min(history_.since, now), now) : now;
    move_ = {{detected, never, restart.active, cause, own_defect ? left.defects : Defects{}},
             true,
             true};
    handover_ends_ = sent_once_ && !is_defect(cause.input) ? now + longest_handover : never;
    history_.record_departure(std::exchange(active_, restart.active), now);
  }
  sent_once_ = !bridges_both(arbiter);
}

void Member::report_switchover(Instant confirmed) {
  if (move_.confirm(confirmed, history_)) reporter()(history_.since, move_.event);
}

void Member::expire(Instant now) {
  if (handover_ends_ <= now) handover_ends_ = never;
  if (working.hold_off_ends <= now) working.hold_off_ends = never;
}

Selector Member::selector(const Arbiter& arbiter, Defects protection) const {
  return Selector::at({.active = active_,
                       .bridges_both = bridges_both(arbiter),
                       .sends_once = sent_once_,
                       .handing_over = sent_once_ && handover_ends_ != never,
                       .locked_out = arbiter.blocking().input == Input::LO,
                       .defects = {working.defects, protection}});
}

DomainStatus Member::status(const Arbiter& arbiter) const {
  return {.state = state_,
          .active = active_,
          .sent = arbiter.message(),
          .received = std::nullopt,
          .command = orders_.command,
          .bridges_both = bridges_both(arbiter),
          .alarms = alarms_.raised(),
          .switchovers = history_.switchovers(),
          .last_switch = history_.last_switch(),
          .history = history_,
          .no_responses = alarms_.no_responses(),
          .timeouts = alarms_.timeouts(),
          .orders = orders_,
          .holder = arbiter.holder(),
          .waiting = arbiter.waits(number()),
          .last_move = move_.reported()};
}

}  // namespace pscd::psc
