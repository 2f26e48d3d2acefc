// The vocabulary of hitless services, which receive from both paths of a 1+1 domain at once.
#pragma once

#include "base/range.hpp"
#include "engine/common/merge_alarms.hpp"
#include "engine/psc/selector.hpp"
#include "engine/wire/drop.hpp"

namespace pscd::merge {

using psc::Path;

// The caller's handle of a frame. The merge never looks inside one.
using Frame = void*;

struct Settings {
  Duration max_skew = 10ms;
  std::uint8_t sequence_bits = 28;  // or 16
  bool equalize = false;
  bool operator==(const Settings&) const = default;
};
inline constexpr limits::Range<Duration> max_skews{100us, 1s};

// The frames that one core can hold back, for all its services together.
inline constexpr std::uint32_t default_hold_buffers = 8192;
inline constexpr limits::Range<std::uint32_t> hold_buffer_counts{256, 1U << 20};

// One copy of a frame, from a path that may feed the service.
struct Arrival {
  Frame frame;
  std::uint32_t word;  // its control word
  Path path;
  Instant at;
  bool selected = false;    // the domain's selector is on this path
  bool other_down = false;  // the other path has failed, or may not feed the service

  void read(Selector selector) {
    selected = selector.selects(path);
    other_down =
        selector.has(Selector::failed, other(path)) || !selector.has(Selector::merged, other(path));
  }
};

// What the caller must do with a frame that it has offered.
enum class Fate : std::uint8_t {
  deliver,  // send it now, ahead of any frames that it has made ready
  held,     // nothing, since it will come back as ready or as discarded
  // The others are reasons to drop it.
  duplicate,
  stale,
  not_selected,
  no_room,
};

constexpr Drop reason_for(Fate fate) {
  switch (fate) {
    case Fate::duplicate: return Drop::duplicate;
    case Fate::stale: return Drop::stale;
    case Fate::not_selected: return Drop::not_selected;
    default: return Drop::hold_full;
  }
}

struct Counts {
  std::uint64_t recovered = 0;  // one path lost the frame, and the other brought it
  std::uint64_t lost = 0;       // neither path brought it in time
  std::uint64_t overflows = 0;  // a wait was cut short, or a frame dropped, for lack of room
};

struct Status {
  Counts counts;
  std::uint64_t restarts = 0;    // of the far end's numbers
  std::optional<Duration> skew;  // how much longer protection is than working; it may be negative
  std::optional<Path> missing;   // the path that `one_path` is about
  Alarms alarms;
};

}  // namespace pscd::merge
