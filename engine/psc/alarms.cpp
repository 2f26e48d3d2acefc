// Provisioning mismatch and protocol failure: RFC 7324 section 4 for PSC mode, RFC 7271 sections
// 9.1.1 and 12 for APS mode.
#include <algorithm>

#include "engine/psc/domain.hpp"

namespace pscd::psc {

void Domain::compare_provisioning(const wire::Psc& theirs, Instant now) {
  const wire::Psc ours = packet();
  set_alarm(Alarm::capabilities_mismatch,
            theirs.capabilities.value_or(0) != ours.capabilities.value_or(0), now);
  set_alarm(Alarm::revertive_mismatch, theirs.revertive != ours.revertive, now);
  set_alarm(Alarm::type_mismatch, theirs.type != ours.type, now);
  bridge_mismatch_ =
      (theirs.type == ProtectionType::one_to_one) != (ours.type == ProtectionType::one_to_one);
  if (alarms_.has(Alarm::capabilities_mismatch)) return;

  // The type with the lower code is the one that prevails.
  const ProtectionType common = std::min(ours.type, theirs.type);
  if (config_.mode == Mode::psc) {
    machine_.adapt(common, ours.revertive || theirs.revertive);
  } else {
    machine_.adapt(bridge_mismatch_ ? ours.type : common, ours.revertive);
  }
}

bool Domain::switching_forbidden() const {
  if (!config_.enabled || alarms_.has(Alarm::capabilities_mismatch)) return true;
  return config_.mode == Mode::aps &&
         (bridge_mismatch_ || alarms_.has_any({Alarm::path_mismatch, Alarm::timeout}));
}

// Silence is a protocol failure only while the protection path has no defect to explain it.
void Domain::watch_for_silence(Instant now) {
  const bool explained = !config_.enabled || !defects_[ordinal(Path::protection)].empty();
  silence_ends_ = explained ? never : now + config_.continual_interval * 7 / 2;
  set_alarm(Alarm::timeout, false, now);
}

bool Domain::paths_agree() const {
  return received_ ? received_->path == sent_.path : history_.switchovers() == 0;
}

// A message from before a switch may name the same path, but confirms nothing: its sender may have
// stopped since.
void Domain::watch_for_response(Instant now) {
  const bool expected = machine_.bidirectional() && config_.enabled;
  const bool agreed = paths_agree();
  if (!expected || agreed) set_alarm(Alarm::no_response, false, now);
  if (!expected || (agreed && (just_heard_ || !unreported_))) {
    response_due_ = never;
    report_switchover(expected ? now : never);
  } else if (response_due_ == never && (unreported_ || !alarms_.has(Alarm::no_response))) {
    response_due_ = now + 50ms;
  }
}

void Domain::set_alarm(Alarm alarm, bool raised, Instant now) {
  if (alarms_.has(alarm) == raised) return;
  alarms_.set(alarm, raised);
  if (raised && alarm == Alarm::no_response) ++history_.no_responses;
  if (raised && alarm == Alarm::timeout) ++history_.timeouts;
  events_->report({now, config_.id, AlarmChanged{alarm, raised}});
}

}  // namespace pscd::psc
