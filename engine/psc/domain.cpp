#include "engine/psc/domain.hpp"

#include <algorithm>
#include <utility>

#include "engine/psc/requests.hpp"

namespace pscd::psc {
namespace {

// A command that the mode lacks is refused, and so dropped.
void give(Machine& machine, Orders orders) {
  if (orders.command == Input::LO) machine.command(Command::lockout);
  if (orders.command == Input::FS) machine.command(Command::force);
  if (orders.command == Input::MS_P) machine.command(Command::manual);
  if (orders.command == Input::MS_W) machine.command(Command::manual_working);
  if (orders.frozen) machine.command(Command::freeze);
}

// An exercise is a test, and is not worth resuming.
RestartState restart_state(const Machine& machine) {
  const Input command = machine.active_command();
  return {machine.selector(), {command == Input::EXER ? Input::NR : command, machine.frozen()}};
}

Machine started(const DomainConfig& config, Path remembered, Orders orders) {
  Machine machine(config.mode, config.type, config.revertive, remembered);
  give(machine, orders);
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
  repeat(now);
  watch_for_silence(now);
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
    watch_for_silence(now);
  }
  repeat(now);
  conclude(now, {Input::OC}, now);
}

void Domain::change_mode(Instant now) {
  const Input standing = machine_.active_command();
  machine_ = Machine(config_.mode, config_.type, config_.revertive, active_);
  received_.reset();
  bridge_mismatch_ = false;
  for (std::size_t alarm = 0; alarm < alarm_names.size(); ++alarm) {
    set_alarm(static_cast<Alarm>(alarm), false, now);
  }
  const auto declare_both = [&] {
    for (const Path path : both_paths) declare(path, true);
  };
  if (config_.enabled) declare_both();
  const Machine uncommanded = machine_;
  give(machine_, {standing});
  if (config_.enabled) return;

  // Nothing may move the selector of a disabled domain, for the far end would not be told.
  if (machine_.selector() != active_) machine_ = uncommanded;
  machine_.suspend(true);
  declare_both();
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

void Domain::set_defects(Path path, Defects defects, Instant now, bool excused) {
  const Defects before = std::exchange(defects_[ordinal(path)], defects);
  const bool was_excused = std::exchange(excused_[ordinal(path)], excused);
  const bool fails = signal_fail(defects) && !signal_fail(before);
  const bool worse = fails || (signal_degrade(defects) && !signal_degrade(before));
  if (fails && path == active_) active_failed_at_ = now;
  // mplsLpsConfigHoldOff: only a defect of the active path waits. Recovery never does.
  const bool may_wait = path == active_ && config_.hold_off > 0ms;
  if (may_wait && worse && hold_off_ends_ == never) hold_off_ends_ = now + config_.hold_off;
  if (path == Path::protection && before.empty() != defects.empty()) watch_for_silence(now);
  if (path == Path::protection && fails && withholds(path)) far_end_ = FarEnd::unknown;
  declare(path, !may_wait || hold_off_ends_ == never);
  if (awaits_working() && working_failed()) return end_start(now);
  const bool overdue = was_excused && path == active_ && signal_fail(defects);
  conclude(now, {Input::SFDc}, overdue ? std::min(active_failed_at_, now) : now);
}

// Passes a path's defects to the machine. New ones go first, so that a failure which turns into a
// degrade does not look like a recovery in between.
void Domain::declare(Path path, bool new_defects_too) {
  const bool fail = signal_fail(defects_[ordinal(path)]) && !withholds(path);
  const bool degrade = signal_degrade(defects_[ordinal(path)]);
  if (fail && new_defects_too) machine_.signal_fail(path, true);
  if (degrade && (new_defects_too || machine_.failed(path))) machine_.signal_degrade(path, true);
  if (!degrade) machine_.signal_degrade(path, false);
  if (!fail) machine_.signal_fail(path, false);
}

void Domain::receive(Path path, const wire::Psc& packet, Instant now) {
  set_alarm(Alarm::path_mismatch, path == Path::working, now);
  if (path == Path::protection) {
    watch_for_silence(now);
    compare_provisioning(packet, now);
    // When its SF-P clears, the far end forgets what it heard from us (RFC 8234 section 4.3).
    const auto reports_sf_p = [&](Message m) { return input_of(config_.mode, m) == Input::SF_P; };
    if (received_ && reports_sf_p(*received_) && !reports_sf_p(packet.message)) repeat(now);
    received_ = packet.message;
    if (far_end_ != FarEnd::in_step)
      far_end_ = packet.message.path == 0 ? FarEnd::on_working : FarEnd::in_step;
    if (start_ == Start::awaits_message) return end_start(now);
    if (start_ == Start::over) obey_last_message();
  }
  just_heard_ = path == Path::protection;
  conclude(now, {input_of(config_.mode, packet.message), true}, now);
  just_heard_ = false;
}

void Domain::obey_last_message() {
  // A request means something else in the other mode.
  if (alarms_.has(Alarm::capabilities_mismatch)) return;
  if (switching_forbidden()) machine_.suspend(true);
  machine_.receive(*received_);
}

void Domain::expire(Instant now) {
  if (hold_off_ends_ <= now) {
    const Instant detected = std::exchange(hold_off_ends_, never) - config_.hold_off;
    for (const Path path : both_paths) declare(path, true);
    conclude(now, {Input::SFDc}, detected);
  }
  if (wtr_due() <= now) {
    wtr_ends_ = never;
    machine_.wtr_expired();
    conclude(now, {Input::WTRExp}, now);
  }
  if (response_due_ <= now) {
    response_due_ = never;
    report_switchover(never);
    if (!paths_agree()) set_alarm(Alarm::no_response, true, now);
    conclude(now, {}, now);
  }
  if (silence_ends_ <= now) {
    silence_ends_ = never;
    set_alarm(Alarm::timeout, true, now);
    conclude(now, {}, now);
  }
}

void Domain::repeat(Instant now) {
  rapid_left_ = 3;  // RFC 6378 section 4.1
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
  return std::min(
      {speaks() ? next_message_ : never, wtr_due(), hold_off_ends_, response_due_, silence_ends_});
}

DomainStatus Domain::status() const {
  return {.state = state_,
          .active = active_,
          .sent = sent_,
          .received = received_,
          .command = machine_.active_command(),
          .frozen = machine_.frozen(),
          .bridges_both = machine_.bridges(other(active_)),
          .alarms = alarms_,
          .switchovers = history_.switchovers(),
          .last_switch = history_.last_switch(),
          .wtr_ends = wtr_ends_,
          .history = history_};
}

// Acts on whatever the last input changed. `trigger` is the cause of a switch to a state that no
// request holds, such as Normal.
void Domain::conclude(Instant now, Cause trigger, Instant detected) {
  machine_.suspend(switching_forbidden());
  if (alarms_.has(Alarm::no_response)) machine_.no_response();
  review_excuses();
  if (machine_.selector() == Path::working) {
    start_ = Start::over;
    far_end_ = FarEnd::in_step;
  }

  const State state = machine_.state();
  // A frozen end must not report defects that it is ignoring.
  const Message message = machine_.frozen() ? sent_ : machine_.message();
  if (state != state_ || message != sent_) repeat(now);
  const RestartState restart = restart_state(machine_);
  if (state != state_) {
    events_->report({now, config_.id, StateChanged{state_, state, message, restart}});
  } else if (restart != RestartState{active_, orders_}) {
    events_->report({now, config_.id, RestartStateChanged{restart}});
  }
  orders_ = restart.orders;
  if (!machine_.wtr_running()) {
    wtr_ends_ = never;
  } else if (wtr_ends_ == never) {
    wtr_ends_ = now + config_.wait_to_restore;
  }
  state_ = state;
  sent_ = message;

  if (machine_.selector() != active_) {
    report_switchover(never);
    Cause cause = machine_.governing().input == Input::NR ? trigger : machine_.governing();
    // An end that recovers is on protection already, so only the far end's WTR or DNR moves it.
    cause.remote |= cause.input == Input::WTR || cause.input == Input::DNR;
    const bool own_defect = !cause.remote && cause.input >= Input::SD_W &&
                            cause.input <= Input::SF_P && cause.input != Input::FS;
    unreported_ = {detected, never, machine_.selector(), cause,
                   own_defect ? defects_[ordinal(active_)] : Defects{}};
    const std::size_t left = ordinal(std::exchange(active_, machine_.selector()));
    ++history_.departures[left];
    history_.departed[left] = now;
    history_.selected[left] += std::max(now - std::exchange(history_.since, now), 0ns);
    active_failed_at_ = now;
    response_due_ = never;
  }
  watch_for_response(now);
}

void Domain::report_switchover(Instant confirmed) {
  if (!unreported_) return;
  unreported_->confirmed = confirmed;
  events_->report({history_.since, config_.id, *unreported_});
  unreported_.reset();
}

}  // namespace pscd::psc
