#pragma once

#include "base/time.hpp"
#include "engine/common/defects.hpp"
#include "engine/common/terms.hpp"

namespace pscd {

// In a planned switch of a 1:1 domain, frames may come on either path for this long. It is the time
// within which the far end must follow (RFC 7271 section 12).
inline constexpr Duration longest_handover = 50ms;

// All that the data path needs to know of a domain: the paths on which it sends, and those from
// which it receives. A switchover is one store of this word.
class Selector {
 public:
  // What can be true of each path.
  enum Role : std::uint8_t {
    bridged = 0,
    selected = 2,
    accepted = 4,  // selected, or just left in a planned switch
    merged = 6,    // it feeds hitless services
    failed = 8,
    awaited = 10,  // the standby path of a domain whose far end sends each frame once
  };

  // For a service on one LSP, which counts as its working path. No path is accepted outright, since
  // every LSP that is in no domain has this selector.
  static Selector unprotected() {
    Selector selector;
    for (const Role role : {bridged, selected}) selector.add(role, psc::Path::working, true);
    return selector;
  }

  // Where a domain stands.
  struct Position {
    psc::Path active;
    bool bridges_both;
    bool sends_once;    // at both ends
    bool handing_over;  // in a planned switch
    bool locked_out;
    std::array<Defects, 2> defects;  // by path
  };

  static Selector at(const Position& domain) {
    Selector selector;
    for (const psc::Path path : psc::both_paths) {
      const Defects defects = domain.defects[ordinal(path)];
      const bool active = path == domain.active;
      selector.add(bridged, path, active || domain.bridges_both);
      selector.add(failed, path, signal_fail(defects));
      // RFC 6428 section 3.7.3: what comes over a mis-connected LSP is somebody else's traffic.
      if (defects.has(Defect::misconnectivity)) continue;
      selector.add(selected, path, active);
      selector.add(accepted, path, active || domain.handing_over);
      selector.add(merged, path, active || path == psc::Path::working || !domain.locked_out);
      selector.add(awaited, path, !active && domain.sends_once);
    }
    return selector;
  }

  bool has(Role role, psc::Path path) const { return (bits_ >> ordinal(path) & 1U << role) != 0; }
  bool bridges(psc::Path path) const { return has(bridged, path); }
  bool selects(psc::Path path) const { return has(selected, path); }
  bool accepts(psc::Path path) const { return has(accepted, path); }
  // The path that the selector is on, unless that is mis-connected.
  psc::Path active() const {
    return selects(psc::Path::working) ? psc::Path::working : psc::Path::protection;
  }
  bool accepts_only(psc::Path path) const { return (bits_ >> accepted & 3) == 1 << ordinal(path); }
  bool handing_over() const { return (bits_ >> accepted & 3) == 3; }
  bool operator==(const Selector&) const = default;

  void add(Role role, psc::Path path, bool on) {
    bits_ |= static_cast<std::uint16_t>(unsigned{on} << role << ordinal(path));
  }

 private:
  std::uint16_t bits_ = 0;
};

}  // namespace pscd
