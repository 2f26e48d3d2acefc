// One domain of a 1:n group: what its operator sees of the group's decisions. It reports the same
// events and keeps the same history as a Domain.
#pragma once

#include <optional>

#include "engine/psc/alarms.hpp"
#include "engine/psc/arbiter.hpp"
#include "engine/psc/domain_config.hpp"
#include "engine/psc/domain_status.hpp"
#include "engine/psc/selector.hpp"

namespace pscd::psc {

// Decides when the arbiter is told of one path's defects, as DefectFilter does for a Machine. A new
// defect waits for the hold-off and for the end of a deferral. A recovery never waits.
struct DefectGate {
  void set(Defects found, bool is_deferred, Duration hold_off, Instant now) {
    const Defects before = std::exchange(defects, found);
    deferred = is_deferred && !signal_fail(found.without(silences_in_a_network));
    const bool fails = signal_fail(found) && !signal_fail(before);
    const bool worse = fails || (signal_degrade(found) && !signal_degrade(before));
    if (worse) detected = now;
    if (worse && hold_off > 0ms && hold_off_ends == never) hold_off_ends = now + hold_off;
  }

  void pass(Arbiter& arbiter, MemberNumber member, Mode mode) const {
    const bool open = hold_off_ends == never;
    const bool failed = arbiter.failed(member);
    arbiter.set_defects(member, signal_fail(defects) && (failed || (open && !deferred)),
                        mode == Mode::aps && signal_degrade(defects) &&
                            (open || failed || arbiter.degraded(member)));
  }

  Defects defects;
  bool deferred = false;
  Instant detected;
  Instant hold_off_ends = never;
};

class Member {
 public:
  // It starts as the arbiter has it, which is no event.
  Member(const DomainSetup& setup, const Arbiter& arbiter, EventSink& events, Instant now);

  // Follows the arbiter, and reports what has changed. `trigger` is the cause of a switch that no
  // request holds. `protection` is the gate of the shared path.
  void follow(const Arbiter& arbiter, const DefectGate& protection, Cause trigger, Instant now);
  // Reports the last switchover, if that is still to be done. `confirmed` may be `never`.
  void report_switchover(Instant confirmed);
  void set_alarm(Alarm alarm, bool raised, Instant now) {
    alarms_.set(alarm, raised, now, reporter());
  }
  void expire(Instant now);
  Instant next_deadline() const { return std::min(working.hold_off_ends, handover_ends_); }

  MemberNumber number() const { return config.member; }
  Path active() const { return active_; }
  bool awaits_confirmation() const { return move_.unreported; }
  Selector selector(const Arbiter& arbiter, Defects protection) const;
  // Without the two messages and the end of the wait, which the group has.
  DomainStatus status(const Arbiter& arbiter) const;

  DomainConfig config;
  std::array<std::uint32_t, 2> lsps;  // by path
  DefectGate working;

 private:
  Reporter reporter() const { return {*events_, config.id}; }
  RestartState restart_state(const Arbiter& arbiter) const;
  bool bridges_both(const Arbiter& arbiter) const {
    return active_ == Path::protection && arbiter.duplicates();
  }

  State state_;
  Path active_;
  Orders orders_;
  bool sent_once_ = true;
  AlarmMonitor alarms_;
  Instant handover_ends_ = never;
  LastMove move_;
  History history_;
  EventSink* events_;
};

}  // namespace pscd::psc
