// The AIS and Lock Report conditions that a node along the LSP reports: RFC 6427 section 5.3. Each
// lasts for 3.5 of its refresh times, unless it is repeated or removed.
#pragma once

#include <algorithm>

#include "base/time.hpp"
#include "engine/wire/fault.hpp"

namespace pscd::oam {

class Faults {
 public:
  void receive(const wire::Fault& fault, Instant now) {
    Condition& condition = fault.type == wire::FaultType::lock_report ? lock_ : alarm_;
    if (fault.removed) {
      if (fault.interface == condition.interface) condition = {};
      return;
    }
    condition.ends = now + fault.refresh_seconds * 3500ms;
    if (fault.interface != 0) condition.interface = fault.interface;
    if (&condition == &alarm_) link_down_ = fault.link_down;
  }

  void expire(Instant now) {
    if (alarm_.ends <= now) alarm_ = {};
    if (lock_.ends <= now) lock_ = {};
  }

  Instant next_deadline() const { return std::min(alarm_.ends, lock_.ends); }
  // An alarm without the link-down flag says that a lower layer may yet repair the fault.
  bool link_down() const { return alarm_.ends != never && link_down_; }
  bool locked() const { return lock_.ends != never; }

 private:
  struct Condition {
    Instant ends = never;
    std::uint64_t interface = 0;
  };
  Condition alarm_;
  Condition lock_;
  bool link_down_ = false;
};

}  // namespace pscd::oam
