// For a service that follows the selector, finds the frames that a switchover would deliver twice.
//
// While the far end sends on both paths, the newly selected path may lag the other, and so bring
// frames that were delivered already. Sequence numbers are checked only just after a switchover, so
// a far end that restarts its numbering is never shut out.
//
// At several Mpps an outage spans half the 16-bit range, and a fresh frame can look like an old
// one. So a frame counts as a duplicate only if the far end is sending on both paths, and the new
// path has not been seen to overtake the old.
#pragma once

#include <algorithm>

#include "base/time.hpp"
#include "engine/psc/selector.hpp"

namespace pscd::merge {

// Where a merge has stopped, when its service goes back to following the selector.
struct Ending {
  std::uint32_t last_word;  // of the last frame passed on
  Duration max_skew;        // for which its copies may still arrive
};

class DuplicateFilter {
 public:
  // Takes a frame that the selector has let through. `read_selector()` is called only if needed.
  [[gnu::always_inline]] bool passes(std::uint16_t sequence, psc::Path path, Instant now,
                                     const auto& read_selector) {
    if (sequence == 0) return true;
    const bool switched = path != last_path_;
    if (switched) [[unlikely]] {
      const Selector selector = read_selector();
      const bool both_fed =
          sees_copies() || (selector.bridges(other(path)) && !selector.handing_over());
      if (both_fed && !overtaken_ && !is_ahead(sequence) && now < last_delivery_ + longest_lag)
        return false;
      last_path_ = path;
      standby_heard_ = false;
    }
    last_sequence_ = sequence;
    if (sees_copies()) {
      const std::int64_t spent = 1 + (now - last_delivery_) / time_of_a_delivery;
      copies_expected_ -=
          static_cast<std::uint16_t>(std::min<std::int64_t>(spent, copies_expected_));
    }
    last_delivery_ = now;
    overtaken_ = false;
    // When this path reaches a number that the standby path has brought, the far end feeds both. If
    // it had only switched before us, this path would have stopped short of that number.
    if (standby_heard_ && !is_ahead(standby_from_)) {
      copies_expected_ = longest_run;
      standby_heard_ = false;
    }
    return true;
  }

  // Learns from a frame that the selector turns away. Returns false if it is likely to be a copy.
  bool note_unselected(std::uint16_t sequence, psc::Path path) {
    if (sequence == 0 || path == last_path_) return true;
    overtaken_ = overtaken_ || is_ahead(sequence);
    if (!standby_heard_) standby_from_ = sequence;
    standby_heard_ = true;
    return !sees_copies() && (last_sequence_ == 0 || is_ahead(sequence));
  }
  // Whether the far end has lately been seen to send on both paths.
  bool sees_copies() const { return copies_expected_ > 0; }

  // Takes over from a merge, whose last frame the `selected` path may have yet to bring.
  void follow(const Ending& merge, psc::Path selected, Instant now) {
    *this = {};
    last_sequence_ = static_cast<std::uint16_t>(merge.last_word);
    last_path_ = other(selected);
    // Dated ahead, so that the check lasts for a skew beyond longest_lag too.
    last_delivery_ = now + std::max(merge.max_skew - longest_lag, Duration{});
  }

 private:
  static constexpr Duration longest_lag = 50ms;
  // More frames than one path's receive ring can bring before the other path's is read.
  static constexpr std::uint16_t longest_run = 4096;
  // Time counts as deliveries too, so that a slow service forgets after 67 ms.
  static constexpr Duration time_of_a_delivery = 16'384ns;

  bool is_ahead(std::uint16_t sequence) const {
    return static_cast<std::int16_t>(sequence - last_sequence_) > 0;
  }

  // The standby path is the one that the last delivery did not come on.
  Instant last_delivery_ = Instant::min();
  std::uint16_t last_sequence_ = 0;
  std::uint16_t copies_expected_ = 0;  // both paths count as fed for this many more deliveries
  std::uint16_t standby_from_ = 0;     // the first number that the standby path has brought
  psc::Path last_path_ = psc::Path::working;
  bool standby_heard_ : 1 = false;  // and the other path has yet to reach it
  bool overtaken_ : 1 = false;      // since the last delivery, it has brought a later frame
};

}  // namespace pscd::merge
