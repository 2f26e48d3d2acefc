#include "engine/psc/alarms.hpp"

namespace pscd::psc {
namespace {

// RFC 7324 section 4: 1+1 unidirectional prevails over 1:1, and both prevail over 1+1.
constexpr ProtectionType prevailing(ProtectionType ours, ProtectionType theirs) {
  using enum ProtectionType;
  for (const ProtectionType type : {unidirectional, one_to_one}) {
    if (ours == type || theirs == type) return type;
  }
  return one_plus_one;
}

}  // namespace

void AlarmMonitor::clear(Instant now, const Reporter& report) {
  bridge_mismatch_ = false;
  for (std::size_t alarm = 0; alarm < alarm_names.size(); ++alarm) {
    set(static_cast<Alarm>(alarm), false, now, report);
  }
}

void AlarmMonitor::compare_provisioning(Mode mode, const wire::Psc& ours, const wire::Psc& theirs,
                                        Machine& machine, Instant now, const Reporter& report) {
  set(Alarm::capabilities_mismatch,
      theirs.capabilities.value_or(0) != ours.capabilities.value_or(0), now, report);
  set(Alarm::revertive_mismatch, theirs.revertive != ours.revertive, now, report);
  set(Alarm::type_mismatch, theirs.type != ours.type, now, report);
  bridge_mismatch_ =
      (theirs.type == ProtectionType::one_to_one) != (ours.type == ProtectionType::one_to_one);
  if (has(Alarm::capabilities_mismatch)) return;

  const ProtectionType common = prevailing(ours.type, theirs.type);
  if (mode == Mode::psc) {
    machine.adapt(common, ours.revertive || theirs.revertive);
  } else {
    machine.adapt(bridge_mismatch_ ? ours.type : common, ours.revertive);
  }
}

void AlarmMonitor::change(Alarm alarm, bool raised, Instant now, const Reporter& report) {
  raised_.set(alarm, raised);
  if (raised && alarm == Alarm::no_response) ++no_responses_;
  if (raised && alarm == Alarm::timeout) ++timeouts_;
  report(now, AlarmChanged{alarm, raised});
}

}  // namespace pscd::psc
