// Decides when a memif client that has no link tries to connect again.
#pragma once

#include <algorithm>

#include "base/time.hpp"

namespace pscd::fastpath::memif {

class ReconnectSchedule {
 public:
  // `last_link_up` is when any memif port of the node last got its link. A far end that restarts
  // opens its ports one after another. A path that returns 50 ms after the other counts as failed,
  // so for a while after one port connects, those that found no listener try at every chance.
  bool due(Instant now, Instant last_link_up) const {
    return now >= next_attempt_ || (!reached_ && now < last_link_up + hurry_for);
  }

  // `reached` says that somebody listened. If the link still does not come up, the server has
  // refused us, so each such attempt is followed by a longer wait than the last.
  void attempted(Instant now, bool reached) {
    reached_ = reached;
    backoff_ = reached ? std::min(2 * backoff_, longest_wait) : interval;
    next_attempt_ = now + backoff_;
  }
  void connected() { backoff_ = interval; }

 private:
  static constexpr Duration interval = 50ms;
  static constexpr Duration longest_wait = 1s;
  static constexpr Duration hurry_for = 1s;

  Duration backoff_ = interval;
  Instant next_attempt_;
  bool reached_ = false;
};

}  // namespace pscd::fastpath::memif
