// Works out when one service was down, as plain logic. It is told of the faults of the service's
// paths, its switchovers and anything else that stops it, and it answers with outages.
//
// An outage begins at the last good packet, which lies before the fault is known. The news may even
// come after the switch that ended the outage, if the far end found the fault first.
#pragma once

#include <algorithm>
#include <optional>
#include <utility>

#include "base/time.hpp"
#include "engine/common/defects.hpp"
#include "engine/common/terms.hpp"

namespace pscd::control::service {

struct OutageCause {
  enum class Kind : std::uint8_t {
    none,
    path,
    both_paths,
    disabled,
    lacks_a_path,
    client_port,
    signalling,
    far_status,
    paused,
  };
  Kind kind = Kind::none;
  psc::Path path{};
  Defects defects{};  // of that path. With none, it was the far end that found it failed.

  bool is_of_paths() const { return kind == Kind::path || kind == Kind::both_paths; }
  bool operator==(const OutageCause&) const = default;
};

class Availability {
 public:
  struct Outage {
    Instant from;
    Instant until;
    OutageCause cause;
  };
  // Each input returns the outage that it has ended or brought to light, if any.
  using Result = std::optional<Outage>;
  // What can say that a path has failed.
  enum class Witness : std::uint8_t { defects, far_end, section };

  Availability() = default;
  Availability(Instant now, psc::Path active) : counted_until_(now), active_(active) {}

  // `since` is `never` once the witness no longer says so.
  Result set_failed(psc::Path path, Witness witness, Instant since, Defects defects, Instant now) {
    Fault& fault = faults_[ordinal(path)];
    const bool was_failed = fault.since != never;
    fault.witnesses.set(witness, since != never);
    fault.since = fault.witnesses.empty() ? never : std::min(fault.since, since);
    if (!was_failed || !defects.empty()) fault.defects = defects;
    if (since != never && path != active_ && left_for_a_failure_ && !merges_)
      return add({since, restored_at_, {OutageCause::Kind::path, path, fault.defects}});
    return settle(now);
  }

  // `restored` is when frames could pass both ways again. For a switch away from a failure,
  // `failed_by` is the latest time at which that can have begun; otherwise it is `never`.
  Result switch_over(psc::Path to, Instant at, Instant restored, Instant failed_by,
                     Defects defects) {
    const psc::Path left = other(to);
    if (!down() && !merges_ && failed_by < restored)
      begin(failed_by, {OutageCause::Kind::path, left, defects});
    active_ = to;
    switched_at_ = at;
    restored_at_ = restored;
    left_for_a_failure_ = failed_by != never;
    return settle(restored);
  }

  // A service that `merges` is down only while both paths are.
  Result set_merging(bool merges, Instant now) {
    if (std::exchange(merges_, merges) != merges) switched_at_ = now;
    return settle(now);
  }
  // For all that stops the service besides its paths.
  Result set_obstacle(OutageCause::Kind obstacle, Instant now) {
    obstacle_ = obstacle;
    if (obstacle != OutageCause::Kind::none && !down()) begin(now, {obstacle});
    return settle(now);
  }
  // For an outage that is over when it becomes known. No time is counted twice.
  Result add(Outage outage) {
    outage.from = std::max(outage.from, counted_until_);
    outage.until = std::min(outage.until, down_since_);
    if (outage.until <= outage.from) return std::nullopt;
    counted_until_ = outage.until;
    return outage;
  }

  bool down() const { return down_since_ != never; }
  Instant down_since() const { return down_since_; }
  OutageCause cause() const { return cause_; }
  psc::Path active() const { return active_; }

 private:
  struct Fault {
    Instant since = never;
    Defects defects{};
    Flags<Witness> witnesses{};
  };

  void begin(Instant since, OutageCause cause) {
    down_since_ = std::max(since, counted_until_);
    cause_ = cause;
  }

  Result settle(Instant now) {
    const Fault& own = faults_[ordinal(active_)];
    const Instant failed = merges_ ? std::max(faults_[0].since, faults_[1].since) : own.since;
    if (failed != never) {
      const bool both = faults_[0].since != never && faults_[1].since != never;
      OutageCause cause{both ? OutageCause::Kind::both_paths : OutageCause::Kind::path, active_,
                        own.defects};
      const Instant since =
          merges_ && left_for_a_failure_ ? failed : std::max(failed, switched_at_);
      // More may become known of the failure that began the outage.
      const bool same = down() && cause_.is_of_paths() && cause_.path == cause.path;
      if (same && cause_.kind == OutageCause::Kind::both_paths) cause.kind = cause_.kind;
      if (same && !cause_.defects.empty()) cause.defects = cause_.defects;
      if (since < down_since_ || same) begin(std::min(since, down_since_), cause);
      return std::nullopt;
    }
    if (!down() || obstacle_ != OutageCause::Kind::none) return std::nullopt;
    counted_until_ = std::max(now, down_since_);
    return Outage{std::exchange(down_since_, never), counted_until_, cause_};
  }

  std::array<Fault, 2> faults_{};  // by path
  Instant counted_until_;
  Instant down_since_ = never;
  Instant switched_at_ = Instant::min();  // or when it began or ceased to merge
  Instant restored_at_ = Instant::min();
  OutageCause cause_{};
  OutageCause::Kind obstacle_ = OutageCause::Kind::none;
  psc::Path active_{};
  bool merges_ = false;
  bool left_for_a_failure_ = false;
};

}  // namespace pscd::control::service
