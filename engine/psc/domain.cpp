#include "engine/psc/domain.hpp"

#include <algorithm>
#include <utility>

#include "engine/psc/orders.hpp"
#include "engine/psc/requests.hpp"
#include "engine/psc/selector.hpp"

namespace pscd::psc {
namespace {

// Gives stored orders to a new machine. It refuses a command that its mode lacks, which is then
// lost.
void give_orders(Machine& machine, Orders orders) {
  if (const auto command = command_of(orders)) machine.command(*command);
  if (orders.frozen) machine.command(Command::freeze);
}

// An exercise is only a test, so it is not given again after a restart.
RestartState restart_state(const Machine& machine) {
  const Input command = machine.active_command();
  return {machine.selector(), {command == Input::EXER ? Input::NR : command, machine.frozen()}};
}

Machine started(const DomainConfig& config, Path remembered, Orders orders) {
  Machine machine(config.mode, config.type, config.revertive, remembered);
  give_orders(machine, orders);
  return machine;
}

}  // namespace

Domain::Domain(const DomainConfig& config, EventSink& events, Instant now, Path remembered,
               Orders orders)
    : machine_(started(config, remembered, orders)),
      state_(machine_.state()),
      active_(machine_.selector()),
      sent_(machine_.message()),
      orders_(restart_state(machine_).orders),
      history_{.since = now},
      config_(config),
      events_(&events) {
  machine_.suspend(switching_forbidden());
  // NR would tell the far end that the wait is over, and it would leave a frozen end behind.
  if (machine_.frozen() && state_ == State::WTR) sent_.request = Request::WTR;
  sent_once_ = sends_once();
  repeat(now);
  restart_message_timeout(now);
}

void Domain::reconfigure(const DomainConfig& config, Instant now) {
  if (config == config_) return;
  const DomainConfig before = std::exchange(config_, config);
  if (config.mode != before.mode) {
    change_mode(now);
  } else if (config.type != before.type || config.revertive != before.revertive) {
    machine_.adapt(config.type, config.revertive);
  }
  if (wtr_ends_ != never) wtr_ends_ += config.wait_to_restore - before.wait_to_restore;
  if (config.mode != before.mode || config.enabled != before.enabled ||
      config.continual_interval != before.continual_interval) {
    restart_message_timeout(now);
  }
  repeat(now);
  conclude(now, {Input::OC}, now);
}

void Domain::change_mode(Instant now) {
  const Input standing = machine_.active_command();
  machine_ = Machine(config_.mode, config_.type, config_.revertive, active_);
  received_.reset();
  alarms_.clear(now, reporter());
  if (config_.enabled) defects_.pass_all(machine_);
  const Machine uncommanded = machine_;
  give_orders(machine_, {standing});
  if (config_.enabled) return;

  // Nothing may move the selector of a disabled domain, for the far end would not be told.
  if (machine_.selector() != active_) machine_ = uncommanded;
  machine_.suspend(true);
  defects_.pass_all(machine_);
}

Verdict Domain::rehearse(Command command) const {
  return config_.enabled ? Machine(machine_).command(command) : Verdict{Verdict::Kind::disabled};
}

Verdict Domain::command(Command command, Instant now) {
  if (!config_.enabled) return rehearse(command);
  const Verdict verdict = machine_.command(command);
  conclude(now, {command == Command::expire_wtr ? Input::WTRExp : Input::OC}, now);
  return verdict;
}

void Domain::set_defects(Path path, Defects defects, Instant now, bool deferred) {
  const Defects before = defects_.of(path);
  const bool was_deferred = defects_.deferred(path);
  defects_.set(path, defects, deferred, active_, config_.hold_off, now);
  if (path == Path::protection) {
    if (before.empty() != defects.empty()) restart_message_timeout(now);
    if (signal_fail(defects) && !signal_fail(before) && defects_.withholds(machine_, path)) {
      resync_.lose_track_of_far_end();
    }
  }
  defects_.pass(machine_, path,
                path != active_ || config_.hold_off == 0ms || !defects_.holding_off());
  if (starting() && defects_.failed(Path::working)) return end_start(now);
  const bool late = was_deferred && path == active_ && signal_fail(defects);
  conclude(now, {Input::SFDc}, late ? std::min(defects_.active_failed_at(), now) : now);
}

void Domain::await_working() {
  if (active_ == Path::protection && !defects_.failed(Path::working)) resync_.await_working();
}

void Domain::working_came_up(Instant now) {
  // In WTR, the far end's first message decides whether this end runs the timer.
  if (resync_.working_came_up() && (received_ || machine_.state() != State::WTR)) end_start(now);
}

void Domain::end_start(Instant now) {
  if (!starting()) return;
  resync_.end_start(machine_, received_);
  repeat(now);
  if (received_) obey_last_message();
  conclude(now, {input_of(config_.mode, received_.value_or(Message{})), true}, now);
}

void Domain::receive(Path path, const wire::Psc& theirs, Instant now) {
  alarms_.set(Alarm::path_mismatch, path == Path::working, now, reporter());
  if (path == Path::protection) {
    restart_message_timeout(now);
    alarms_.compare_provisioning(config_.mode, packet(), theirs, machine_, now, reporter());
    // When its SF-P clears, the far end forgets what it heard from us (RFC 8234 section 4.3).
    const auto reports_sf_p = [&](Message m) { return input_of(config_.mode, m) == Input::SF_P; };
    if (received_ && reports_sf_p(*received_) && !reports_sf_p(theirs.message)) repeat(now);
    received_ = theirs.message;
    resync_.receive(theirs.message);
    if (resync_.awaits_message()) return end_start(now);
    if (!starting()) obey_last_message();
  }
  just_received_ = path == Path::protection;
  conclude(now, {input_of(config_.mode, theirs.message), true}, now);
  just_received_ = false;
}

void Domain::obey_last_message() {
  // The far end is in the other mode, where the same request means something else.
  if (alarms_.has(Alarm::capabilities_mismatch)) return;
  if (switching_forbidden()) machine_.suspend(true);
  machine_.receive(*received_);
}

// A lack of messages is a protocol failure only while protection has no defect to explain it.
void Domain::restart_message_timeout(Instant now) {
  const bool explained = !config_.enabled || !defects_.of(Path::protection).empty();
  alarms_.expect_message_by(explained ? never : now + config_.message_timeout());
  alarms_.set(Alarm::timeout, false, now, reporter());
}

void Domain::expire(Instant now) {
  if (handover_ends_ <= now) handover_ends_ = never;
  if (const Instant ended = defects_.hold_off_ends(); ended <= now) {
    defects_.end_hold_off(machine_);
    conclude(now, {Input::SFDc}, ended - config_.hold_off);
  }
  if (wtr_due() <= now) {
    wtr_ends_ = never;
    machine_.wtr_expired();
    conclude(now, {Input::WTRExp}, now);
  }
  if (response_due_ <= now) {
    response_due_ = never;
    report_switchover(never);
    if (!paths_agree()) alarms_.set(Alarm::no_response, true, now, reporter());
    conclude(now, {}, now);
  }
  if (alarms_.message_due() <= now) {
    alarms_.expect_message_by(never);
    alarms_.set(Alarm::timeout, true, now, reporter());
    conclude(now, {}, now);
  }
}

void Domain::repeat(Instant now) {
  rapid_left_ = rapid_messages;
  next_message_ = now;
}

// The fields give the configured type and reversion even after adapting (RFC 6378 sections 4.2.3
// and 4.2.4). Sending the adapted ones would let the two ends hold each other in them for good.
wire::Psc Domain::packet() const {
  wire::Psc packet{sent_, config_.type, config_.revertive};
  if (config_.mode == Mode::aps) {
    packet.capabilities = wire::aps_capabilities;
  } else if (config_.capabilities_tlv) {
    packet.capabilities = 0;
  }
  return packet;
}

void Domain::transmitted(Instant now) {
  if (rapid_left_ > 0) --rapid_left_;
  next_message_ = now + (rapid_left_ > 0 ? config_.rapid_interval : config_.continual_interval);
}

Instant Domain::next_deadline() const {
  return std::min({sends() ? next_message_ : never, wtr_due(), defects_.hold_off_ends(),
                   response_due_, handover_ends_, alarms_.message_due()});
}

DomainStatus Domain::status() const {
  return {.state = state_,
          .active = active_,
          .sent = sent_,
          .received = received_,
          .command = machine_.active_command(),
          .frozen = machine_.frozen(),
          .bridges_both = machine_.bridges(other(active_)),
          .alarms = alarms_.raised(),
          .switchovers = history_.switchovers(),
          .last_switch = history_.last_switch(),
          .wtr_ends = wtr_ends_,
          .history = history_,
          .no_responses = alarms_.no_responses(),
          .timeouts = alarms_.timeouts(),
          .orders = restart_state(machine_).orders,
          .last_move = move_.reported()};
}

// Acts on whatever the last input changed. `trigger` is the cause of a switch to a state that no
// request holds, such as Normal.
void Domain::conclude(Instant now, Cause trigger, Instant detected) {
  machine_.suspend(switching_forbidden());
  if (alarms_.has(Alarm::no_response)) machine_.no_response();
  // The input may have changed the selected path, and with it which failures are withheld.
  defects_.prevent_reversion(machine_, active_);
  if (resync_.far_end_on_working() && !switching_forbidden() && !defects_.failed(Path::working)) {
    // PSC mode ignores WTR and DNR in Normal. So does APS mode without RFC 8234, which shows by not
    // answering.
    if (config_.mode == Mode::psc || alarms_.has(Alarm::no_response)) resync_.rejoin(machine_);
  }
  defects_.pass_deferred(machine_, active_);
  if (machine_.selector() == Path::working) resync_ = {};

  const State state = machine_.state();
  // A frozen end must not report defects that it is ignoring.
  const Message message = machine_.frozen() ? sent_ : machine_.message();
  if (state != state_ || message != sent_) repeat(now);
  const RestartState restart = restart_state(machine_);
  if (state != state_) {
    reporter()(now, StateChanged{state_, state, message, restart});
  } else if (restart != RestartState{active_, orders_}) {
    reporter()(now, RestartStateChanged{restart});
  }
  orders_ = restart.orders;
  if (!machine_.wtr_running()) {
    wtr_ends_ = never;
  } else if (wtr_ends_ == never) {
    wtr_ends_ = now + config_.wait_to_restore;
  }
  state_ = state;
  sent_ = message;

  if (machine_.selector() != active_) switch_over(now, trigger, detected);
  sent_once_ = sends_once();
  watch_for_response(now);
}

void Domain::switch_over(Instant now, Cause trigger, Instant detected) {
  report_switchover(never);
  Cause cause = machine_.governing().input == Input::NR ? trigger : machine_.governing();
  // An end that recovers is on protection already, so only the far end's WTR or DNR moves it.
  cause.remote |= cause.input == Input::WTR || cause.input == Input::DNR;
  const bool own_defect = !cause.remote && is_defect(cause.input);
  // It is made in place. Copying what has just been written would stall on the stores before it.
  SwitchedOver& report = move_.event;
  move_.made = move_.unreported = true;
  report.detected = detected;
  report.confirmed = never;
  report.to = machine_.selector();
  report.cause = cause;
  report.defects = own_defect ? defects_.of(active_) : Defects{};
  handover_ends_ = sent_once_ && !is_defect(cause.input) ? now + longest_handover : never;
  history_.record_departure(std::exchange(active_, machine_.selector()), now);
  defects_.switched_over(now);
  response_due_ = never;
}

bool Domain::paths_agree() const {
  return received_ ? received_->path == sent_.path : history_.switchovers() == 0;
}

// RFC 7271 section 12: the far end must name the same path within 50 ms. A message from before a
// switchover may name that path, but confirms nothing, because its sender may have stopped since.
void Domain::watch_for_response(Instant now) {
  const bool expected = machine_.bidirectional() && config_.enabled;
  const bool agreed = paths_agree();
  if (!expected || agreed) alarms_.set(Alarm::no_response, false, now, reporter());
  if (!expected || (agreed && (just_received_ || !move_.unreported))) {
    response_due_ = never;
    report_switchover(expected ? now : never);
  } else if (response_due_ == never && (move_.unreported || !alarms_.has(Alarm::no_response))) {
    response_due_ = now + time_to_confirm;
  }
}

void Domain::report_switchover(Instant confirmed) {
  if (move_.confirm(confirmed, history_)) reporter()(history_.since, move_.event);
}

}  // namespace pscd::psc
