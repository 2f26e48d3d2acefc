// Tells when defects or messages are moving very many selectors at once. Less urgent work then
// waits, for it would only delay the domains that have yet to switch.
#pragma once

#include <algorithm>
#include <utility>

#include "base/time.hpp"
#include "engine/psc/domain_config.hpp"

namespace pscd::psc {

class MassSwitch {
 public:
  void note_switch(Instant now) {
    if (now > std::exchange(last_, now) + lull) {
      count_ = 0;
      began_ = now;
    }
    if (++count_ >= many) ends_ = now + lull;
  }

  Instant last_switch() const { return last_; }
  // The domains' timers wait until then: the repeats of their messages, and the ends of hold-offs
  // and waits to restore. That is no longer than the far end may take to confirm a switch.
  Instant timers_wait_until() const { return std::min(ends_, began_ + time_to_confirm); }
  // The messages that only confirm the far end's switch wait until then, which leaves them the time
  // to arrive. The far end would otherwise read them while it still has selectors to move.
  Instant confirmations_wait_until() const { return std::min(ends_, began_ + 40ms); }

 private:
  static constexpr std::uint32_t many = 512;
  static constexpr Duration lull = 1ms;

  std::uint32_t count_ = 0;
  Instant began_{};
  Instant last_{};
  Instant ends_{};
};

}  // namespace pscd::psc
