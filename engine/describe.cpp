#include "engine/describe.hpp"

#include <charconv>

#include "engine/wire/pw_status.hpp"

#include "base/text.hpp"

namespace pscd {
namespace {

constexpr auto input_meanings = std::to_array<std::string_view>(
    {"no request", "do not revert", "reverse request", "exercise", "wait to restore",
     "manual switch to working", "manual switch to protection", "signal degrade on working",
     "signal degrade on protection", "signal fail on working", "forced switch",
     "signal fail on protection", "lockout of protection", "operator clear", "defect cleared",
     "wait to restore expired"});
static_assert(input_meanings.size() == psc::input_names.size());

constexpr auto alarm_meanings = std::to_array<std::string_view>(
    {"one end is revertive and the other is not", "the ends have different protection types",
     "the ends run different modes, or only one is 1:n, so switching is stopped",
     "PSC arrives on the working path", "the ends have named different paths for 50 ms",
     "no PSC message for 3.5 intervals on a healthy protection path"});
static_assert(alarm_meanings.size() == psc::alarm_names.size());

constexpr auto merge_alarm_meanings = std::to_array<std::string_view>(
    {"frames arrive on one path only, so the next fault will lose some",
     "the difference between the delays of the paths is near max_skew, or over it",
     "the far end does not number its frames", "the far end has other sequence_bits"});
static_assert(merge_alarm_meanings.size() == merge::alarm_names.size());

std::string name(Names names, auto value) { return std::string(names[ordinal(value)]); }

struct Describer {
  Instant at;

  std::string operator()(const StateChanged& change) const {
    return name(psc::state_names, change.from) + " -> " + name(psc::state_names, change.to) +
           ", sending " + wire::to_string(change.sent);
  }
  std::string operator()(const RestartStateChanged&) const { return {}; }
  std::string operator()(const SwitchedOver& move) const {
    std::string text = "switched to " + name(psc::path_names, move.to) + " for " +
                       describe(move.cause) +
                       (move.defects.empty() ? "" : ": " + describe(move.defects)) + "; ";
    if (move.detected != at)
      text += "detected " + format_duration(at - move.detected) + " before, ";
    if (move.confirmed == never) return text + "not confirmed by the far end";
    return text + "confirmed by the far end " + format_duration(move.confirmed - at) + " after";
  }
  std::string operator()(const AlarmChanged& change) const {
    return "alarm " + name(psc::alarm_names, change.alarm) +
           (change.raised ? " raised: " + name(alarm_meanings, change.alarm) : " cleared");
  }
  std::string operator()(const MergeAlarmChanged& change) const {
    const std::string alarm = "alarm " + name(merge::alarm_names, change.alarm);
    if (!change.raised) return alarm + " cleared";
    std::string raised = alarm + " raised: " + describe(change.alarm);
    if (change.alarm != merge::Alarm::one_path) return raised;
    return raised + "; " + name(psc::path_names, change.missing) + " brings none in time";
  }
  std::string operator()(const DefectChanged& change) const {
    return name(defect_names, change.defect) + (change.raised ? " raised" : " cleared");
  }
  std::string operator()(const SessionChanged& change) const {
    const bool told = change.diagnostic == wire::Diagnostic::neighbor_down;
    return "continuity check " + name(session_names, change.state) +
           (told && change.state == wire::BfdState::down ? ", at the far end's word" : "");
  }
  std::string operator()(const MeasurementStopped& stop) const {
    const std::string what = stop.channel == wire::Channel::loss ? "loss" : "delay";
    if (!stop.refusal) return "the far end does not answer " + what + " queries";
    return "the far end refuses " + what + " measurement (RFC 6374 code " +
           std::to_string(*stop.refusal) + "); trying again in a minute";
  }
};

}  // namespace

std::string describe(psc::Cause cause) {
  return (cause.remote ? "remote " : "local ") + name(psc::input_names, cause.input) + " (" +
         name(input_meanings, cause.input) + ')';
}

std::string describe(Defects defects) {
  std::string list;
  for (const std::string_view defect : names_in(defects, defect_names)) {
    list += (list.empty() ? "" : ", ") + std::string(defect);
  }
  return list;
}

std::string describe_far_status(std::uint32_t code) {
  using wire::PwStatus;
  if (code == 0) return "";
  if ((code & PwStatus::client_faults) != 0) return "the peer's client port has failed";
  if ((code & PwStatus::network_faults) != 0) return "the peer's path to the network has failed";
  if (code == PwStatus::not_forwarding) return "the peer is not forwarding";
  std::array<char, 8> digits{};
  return "the peer's status is 0x" +
         std::string(digits.data(), std::to_chars(digits.data(), digits.data() + 8, code, 16).ptr);
}

std::string describe(const psc::Verdict& verdict) {
  if (verdict.kind == psc::Verdict::Kind::outranked) return "outranked by " + describe(verdict.by);
  const std::string text = psc::verdict_texts[ordinal(verdict.kind)];
  return verdict.kind == psc::Verdict::Kind::suspended ? text + "; see `show domain`" : text;
}

std::string describe(merge::Alarm alarm) { return name(merge_alarm_meanings, alarm); }

std::string describe(const Event& event) { return std::visit(Describer{event.at}, event.what); }

bool is_about_domain(const Event& event) {
  return std::holds_alternative<StateChanged>(event.what) ||
         std::holds_alternative<RestartStateChanged>(event.what) ||
         std::holds_alternative<SwitchedOver>(event.what) ||
         std::holds_alternative<AlarmChanged>(event.what);
}

bool is_about_service(const Event& event) {
  return std::holds_alternative<MergeAlarmChanged>(event.what);
}

}  // namespace pscd
