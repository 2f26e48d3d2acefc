// The alarms of one domain, for provisioning mismatch and protocol failure: RFC 7324 section 4 for
// PSC mode, and RFC 7271 sections 9.1.1 and 12 for APS mode.
#pragma once

#include "engine/common/event.hpp"
#include "engine/psc/machine.hpp"

namespace pscd::psc {

// Makes and reports the events of one domain.
struct Reporter {
  EventSink& events;
  std::uint32_t domain;

  void operator()(Instant at, const auto& what) const { events.report({at, domain, what}); }
};

class AlarmMonitor {
 public:
  // Reports the alarm if this is a change.
  void set(Alarm alarm, bool raised, Instant now, const Reporter& report) {
    if (has(alarm) != raised) change(alarm, raised, now, report);
  }
  void clear(Instant now, const Reporter& report);
  // Raises or clears the mismatch alarms, and adapts `machine` to the far end where the RFCs say
  // so.
  void compare_provisioning(Mode mode, const wire::Psc& ours, const wire::Psc& theirs,
                            Machine& machine, Instant now, const Reporter& report);
  // The owner raises Alarm::timeout at message_due().
  void expect_message_by(Instant when) { message_due_ = when; }
  Instant message_due() const { return message_due_; }

  bool has(Alarm alarm) const { return raised_.has(alarm); }
  Alarms raised() const { return raised_; }
  bool forbid_switching(Mode mode) const {
    return has(Alarm::capabilities_mismatch) ||
           (mode == Mode::aps &&
            (bridge_mismatch_ || raised_.has_any({Alarm::path_mismatch, Alarm::timeout})));
  }
  // How often each of the two protocol failures has been raised.
  std::uint32_t no_responses() const { return no_responses_; }
  std::uint32_t timeouts() const { return timeouts_; }

 private:
  void change(Alarm alarm, bool raised, Instant now, const Reporter& report);

  Alarms raised_;
  bool bridge_mismatch_ = false;  // one end has a selector bridge, and the other a permanent one
  std::uint32_t no_responses_ = 0;
  std::uint32_t timeouts_ = 0;
  Instant message_due_ = never;
};

}  // namespace pscd::psc
