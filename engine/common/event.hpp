#pragma once

#include <variant>

#include "base/time.hpp"
#include "engine/common/defects.hpp"
#include "engine/common/merge_alarms.hpp"
#include "engine/common/terms.hpp"
#include "engine/wire/bfd.hpp"
#include "engine/wire/mpls.hpp"

namespace pscd {

// What a domain needs in order to carry on after a restart. Every change to it is reported, by one
// of the next two events, so nobody has to ask the shard for it.
struct RestartState {
  psc::Path active = psc::Path::working;
  psc::Orders orders{};
  bool operator==(const RestartState&) const = default;
};

// A domain's restart state has changed while its PSC state has not, as at a freeze. This event is
// for the store, and is not shown to users.
struct RestartStateChanged {
  RestartState restart;
};

// A domain has entered another state of the PSC state machine.
struct StateChanged {
  psc::State from;
  psc::State to;
  psc::Message sent;
  RestartState restart{};
};

// A domain has moved its selector, at the event's time. This is reported once the far end has
// confirmed it, or 50 ms have passed, or the selector has moved again.
struct SwitchedOver {
  Instant detected;
  Instant confirmed;  // `never` if the far end did not, or need not
  psc::Path to;
  psc::Cause cause;
  Defects defects;           // behind a local SF or SD
  std::uint16_t number = 0;  // counts the domain's switchovers, so that lost events can be counted
};

// A domain has raised or cleared an alarm.
struct AlarmChanged {
  psc::Alarm alarm;
  bool raised;
};

// A defect of an LSP has begun or ended.
struct DefectChanged {
  Defect defect;
  bool raised;
  Defects standing{};         // all of the LSP's defects after this change
  Instant last_good = never;  // if it is raised: when the LSP was last known to work
};

// An LSP's BFD session has changed its state.
struct SessionChanged {
  wire::BfdState state;
  wire::Diagnostic diagnostic;
  Instant unheard_since = never;  // while the far end reports that it does not hear us
};

// An LSP's loss or delay is no longer measured.
struct MeasurementStopped {
  wire::Channel channel;
  std::optional<std::uint8_t> refusal;  // the far end's error code; empty if it does not answer
};

// A hitless service has raised or cleared an alarm.
struct MergeAlarmChanged {
  merge::Alarm alarm;
  bool raised;
  psc::Path missing{};  // if `one_path` is raised
};

struct Event {
  Instant at;
  std::uint32_t subject = 0;  // the id in the configuration of the domain, LSP or service
  std::variant<StateChanged, SwitchedOver, AlarmChanged, DefectChanged, SessionChanged,
               MeasurementStopped, RestartStateChanged, MergeAlarmChanged>
      what;
};

class EventSink {
 public:
  virtual void report(const Event& event) = 0;

 protected:
  ~EventSink() = default;
};

}  // namespace pscd
