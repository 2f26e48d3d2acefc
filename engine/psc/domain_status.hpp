// What management can read of a domain.
#pragma once

#include <algorithm>
#include <optional>
#include <utility>

#include "base/time.hpp"
#include "engine/common/event.hpp"

namespace pscd::psc {

// What has happened to a domain. The arrays are by path.
struct History {
  std::array<std::uint32_t, 2> departures{};      // switchovers away from the path
  std::array<Instant, 2> departed{never, never};  // the last of them
  std::array<Duration, 2> selected{};             // time spent on the path, up to `since`
  Instant since;                                  // the last switch, or the start

  void record_departure(Path from, Instant now) {
    ++departures[ordinal(from)];
    departed[ordinal(from)] = now;
    selected[ordinal(from)] += std::max(now - std::exchange(since, now), 0ns);
  }
  std::uint32_t switchovers() const { return departures[0] + departures[1]; }
  Instant last_switch() const { return switchovers() == 0 ? never : since; }
};

// A domain's last switchover. It is reported once the far end has confirmed it, and is kept in case
// that event is lost.
struct LastMove {
  std::optional<SwitchedOver> reported() const {
    return made && !unreported ? std::optional(event) : std::nullopt;
  }

  // Completes the event. Returns false if there is none to report.
  bool confirm(Instant when, const History& history) {
    if (!std::exchange(unreported, false)) return false;
    event.confirmed = when;
    event.number = static_cast<std::uint16_t>(history.switchovers());
    return true;
  }

  SwitchedOver event{};
  bool made = false;
  bool unreported = false;
};

struct DomainStatus {
  State state = State::N;
  Path active = Path::working;
  Message sent;
  std::optional<Message> received;
  Input command = Input::NR;
  bool frozen = false;
  bool bridges_both = false;
  Alarms alarms;
  std::uint32_t switchovers = 0;
  Instant last_switch = never;
  Instant wtr_ends = never;
  History history{};
  std::uint32_t no_responses = 0;  // how often these two alarms have been raised
  std::uint32_t timeouts = 0;
  Orders orders{};  // those of `command` and `frozen` that outlast a restart
  // In a 1:n group: the member that has the protection path, or 0, and whether this one waits for
  // it.
  std::uint8_t holder = 0;
  bool waiting = false;
  // The event of the switchover at `last_switch`, once that has been reported.
  std::optional<SwitchedOver> last_move{};
};

}  // namespace pscd::psc
