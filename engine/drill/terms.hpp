// What a drill is asked to do, and what it reports.
#pragma once

#include <cstdint>

#include "base/time.hpp"

namespace pscd::drill {

inline constexpr Duration shortest_interval = 200us;
// The far end has this long to return the first frame on each path.
inline constexpr Duration time_to_answer = 400ms;
inline constexpr Duration longest_silence = 1400ms;

struct Plan {
  std::uint32_t domain = 0;  // its slot
  std::uint32_t handle = 0;
  Duration interval = shortest_interval;  // between the test frames
  Duration silence = longest_silence;     // after this long it ends, whatever has happened
  bool merged = false;                    // its services take frames from both paths
};

enum class Phase : std::uint8_t {
  idle,
  testing_protection,
  testing_working,
  silent,
  collecting,  // the frames that are still on their way
};

enum class Outcome : std::uint8_t {
  none,
  measured,
  protection_unanswered,  // these two: nothing was silenced
  working_unanswered,
  protection_failed,
  not_restored,  // the frames did not come back for as long as working was silent
  stopped,
};

struct Report {
  Phase phase = Phase::idle;
  Outcome outcome = Outcome::none;
  bool silenced = false;  // at some time
  std::uint32_t sent = 0;
  std::uint32_t returned = 0;
  Duration outage{};
  Duration round_trip{};  // over protection
};

}  // namespace pscd::drill
