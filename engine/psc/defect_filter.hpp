// Decides when a domain's state machine is told of the defects of its two paths. A new defect of
// the active path waits for the hold-off timer. A deferred signal fail (deferral.hpp) is withheld
// for as long as it would move the traffic or cancel a command. A recovery never waits.
#pragma once

#include <utility>

#include "base/time.hpp"
#include "engine/common/defects.hpp"
#include "engine/psc/machine.hpp"

namespace pscd::psc {

class DefectFilter {
 public:
  // Records a path's defects. As mplsLpsConfigHoldOff says, only the active path starts the timer.
  void set(Path path, Defects defects, bool deferred, Path active, Duration hold_off, Instant now) {
    const Defects before = std::exchange(defects_[ordinal(path)], defects);
    deferred_[ordinal(path)] = deferred;
    if (path != active) return;
    const bool fails = signal_fail(defects) && !signal_fail(before);
    const bool worse = fails || (signal_degrade(defects) && !signal_degrade(before));
    if (fails) active_failed_at_ = now;
    if (worse && hold_off > 0ms && !holding_off()) hold_off_ends_ = now + hold_off;
  }
  void switched_over(Instant now) { active_failed_at_ = now; }

  // Tells the machine of the defects that have gone, and with `new_defects_too` of those that have
  // come. New ones go first, so that a failure which turns into a degrade does not look like a
  // recovery in between.
  void pass(Machine& machine, Path path, bool new_defects_too) const {
    const bool fail = failed(path) && !withholds(machine, path);
    const bool degrade = signal_degrade(of(path));
    if (fail && new_defects_too) machine.signal_fail(path, true);
    if (degrade && (new_defects_too || machine.failed(path))) machine.signal_degrade(path, true);
    if (!degrade) machine.signal_degrade(path, false);
    if (!fail) machine.signal_fail(path, false);
  }
  void pass_all(Machine& machine) const {
    for (const Path path : both_paths) pass(machine, path, true);
  }
  void end_hold_off(Machine& machine) {
    hold_off_ends_ = never;
    pass_all(machine);
  }
  // Passes or withholds each deferred failure anew, for the path that the machine now selects.
  void pass_deferred(Machine& machine, Path active) const {
    for (const Path path : {Path::protection, Path::working}) {
      if (deferred(path)) pass(machine, path, path != active || !holding_off());
    }
  }
  // If the machine has just reverted to a working path that is silent, this takes it back.
  void prevent_reversion(Machine& machine, Path active) const {
    const bool reverts = active == Path::protection && machine.selector() == Path::working;
    if (reverts && deferred(Path::working)) machine.signal_fail(Path::working, true);
  }

  // A failure of the selected path would move the traffic. A failure of the other path would cancel
  // a manual switch, and if that path is working, also a wait to restore. Such a failure is not
  // taken back once the machine has been given it.
  bool withholds(const Machine& machine, Path path) const {
    if (!deferred(path) || signal_fail(of(path).without(silences_in_a_network))) return false;
    const bool would_cancel = path == Path::working || machine.governing().input == Input::MS_W;
    return path == machine.selector() || (would_cancel && !machine.failed(path));
  }

  Defects of(Path path) const { return defects_[ordinal(path)]; }
  bool failed(Path path) const { return signal_fail(of(path)); }
  bool deferred(Path path) const { return deferred_[ordinal(path)]; }
  bool holding_off() const { return hold_off_ends_ != never; }
  Instant hold_off_ends() const { return hold_off_ends_; }
  // When the active path failed, or became active if that was later.
  Instant active_failed_at() const { return active_failed_at_; }

 private:
  std::array<Defects, 2> defects_{};
  std::array<bool, 2> deferred_{};
  Instant hold_off_ends_ = never;
  Instant active_failed_at_;
};

}  // namespace pscd::psc
