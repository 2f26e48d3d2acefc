// Which request governs: RFC 6378 section 4.3.2 and RFC 7271 sections 10.2 and 10.3.
#pragma once

#include <utility>

#include "engine/psc/requests.hpp"

namespace pscd::psc {

// The signal fails and degrades that one end's state machine has been given.
class LocalDefects {
 public:
  // These two return whether anything has changed.
  bool set_failed(Path path, bool on) { return std::exchange(failed_[ordinal(path)], on) != on; }
  bool set_degraded(Path path, bool on, Path selected) {
    if (std::exchange(degraded_[ordinal(path)], on) == on) return false;
    degraded_on_standby_[ordinal(path)] = on && path != selected;
    if (!degraded(first_degraded_)) {
      first_degraded_ = degraded(Path::protection) ? Path::protection : Path::working;
    }
    return true;
  }
  // Gives up the precedence that a degrade has from being detected on the standby path.
  void yield_degrade(Path path) { degraded_on_standby_[ordinal(path)] = false; }
  // RFC 8234 section 4.1: a degrade counts only after the far end's first message.
  void count_degrades() { degrades_count_ = true; }

  bool failed(Path path) const { return failed_[ordinal(path)]; }
  bool degraded(Path path) const { return degraded_[ordinal(path)]; }
  bool degraded_on_standby(Path path) const { return degraded_on_standby_[ordinal(path)]; }
  bool degrades_count() const { return degrades_count_; }
  bool has_degrade() const { return degrades_count_ && degraded(first_degraded_); }

  // Of two degrades, the earlier one is the higher.
  Input highest() const {
    if (failed(Path::protection)) return Input::SF_P;
    if (failed(Path::working)) return Input::SF_W;
    if (!has_degrade()) return Input::NR;
    return first_degraded_ == Path::working ? Input::SD_W : Input::SD_P;
  }

  bool operator==(const LocalDefects&) const = default;

 private:
  std::array<bool, 2> failed_{};
  std::array<bool, 2> degraded_{};
  std::array<bool, 2> degraded_on_standby_{};  // as it was when the degrade was detected
  Path first_degraded_ = Path::working;
  bool degrades_count_ = false;
};

// Decides between SD-W at one end and SD-P at the other: RFC 7271 sections 7.4 and 10.2.1.
inline bool local_degrade_wins(const LocalDefects& defects, Path selected, Path far_end) {
  const Path wanted = path_for(defects.highest(), selected);
  // The ends agree, so the degrade that is now on the standby path keeps them where they are.
  if (far_end == selected) return wanted == selected;
  // Each end has given way to the other, which the RFC does not foresee. Working breaks the tie.
  if (far_end == wanted) return wanted == Path::working;
  return defects.degraded_on_standby(other(wanted));
}

// The highest of this end's command, its defects and the far end's request. `selected` and
// `far_end` are the paths that the two ends have selected.
inline Cause highest_request(Mode mode, Input command, const LocalDefects& defects, Input remote,
                             Path selected, Path far_end) {
  const Input defect = defects.highest();
  const Input local = rank(mode, command) > rank(mode, defect) ? command : defect;
  bool local_wins = rank(mode, local) > rank(mode, remote);
  if (rank(mode, local) == rank(mode, remote) && local != Input::NR) {
    local_wins =
        local == remote ||
        (is_degrade(local) ? local_degrade_wins(defects, selected, far_end) : local == Input::MS_W);
  }
  return local_wins ? Cause{local, false} : Cause{remote, true};
}

}  // namespace pscd::psc
