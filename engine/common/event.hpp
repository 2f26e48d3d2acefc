#pragma once

#include <variant>

#include "base/time.hpp"
#include "engine/common/defects.hpp"
#include "engine/common/terms.hpp"
#include "engine/wire/bfd.hpp"
#include "engine/wire/mpls.hpp"

namespace pscd {

// Of a domain.
struct StateChanged {
  psc::State from;
  psc::State to;
  psc::Message sent;
};

// Of a domain. The event's time is when the selector moved. It is reported once the far end has
// confirmed it, or 50 ms have passed, or the selector has moved again.
struct SwitchedOver {
  Instant detected;
  Instant confirmed;  // `never` if the far end did not, or need not
  psc::Path to;
  psc::Cause cause;
  Defects defects;  // behind a local SF or SD
};

// Of a domain.
struct AlarmChanged {
  psc::Alarm alarm;
  bool raised;
};

// Of an LSP.
struct DefectChanged {
  Defect defect;
  bool raised;
  Defects standing{};  // with this change
};

// Of an LSP.
struct SessionChanged {
  wire::BfdState state;
  wire::Diagnostic diagnostic;
};

// Of an LSP: loss or delay is no longer measured.
struct MeasurementStopped {
  wire::Channel channel;
  std::optional<std::uint8_t> refusal;  // the far end's error code; empty if it does not answer
};

struct Event {
  Instant at;
  std::uint32_t subject = 0;  // the id in the domain's or the LSP's configuration
  std::variant<StateChanged, SwitchedOver, AlarmChanged, DefectChanged, SessionChanged,
               MeasurementStopped>
      what;
};

class EventSink {
 public:
  virtual void report(const Event& event) = 0;

 protected:
  ~EventSink() = default;
};

}  // namespace pscd
