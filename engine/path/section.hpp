// A section is the link at a port. One continuity check watches it for all the LSPs on it (RFC 6371
// section 4.1). These are its configuration and its state.
#pragma once

#include <optional>

#include "engine/common/defects.hpp"
#include "engine/session/session.hpp"

namespace pscd::oam {

struct SectionConfig {
  std::optional<Duration> cc_interval{};  // empty: off
  wire::Mac source{};
  wire::SectionId mep_id{};
  std::optional<wire::SectionId> peer_mep_id{};
  bool operator==(const SectionConfig&) const = default;
};

// One shard runs the check, and every shard's LSPs follow this. It does not change while the
// section is sound. A reader that misses a change loses nothing, since arrivals are counted.
struct SectionState {
  CheckState check{};
  wire::BfdState session = wire::BfdState::down;
  bool misconnected = false;
  std::uint8_t gaps = 0;  // these two count the kinds of Arrival, and wrap
  std::uint8_t handshakes = 0;
  std::uint32_t far_node = 0;  // the neighbour's Node_ID, once it is known
  std::uint64_t failures = 0;
  Instant last_good = never;  // before the check last left the Up state, if it has

  Defects defects() const {
    Defects sum;
    sum.set(Defect::section_failure, check.lost);
    sum.set(Defect::misconnectivity, misconnected);
    return sum;
  }
  bool failed() const { return check.lost || misconnected; }
  bool operator==(const SectionState&) const = default;
};

struct SectionStatus {
  SectionState state{};
  Duration transmit_interval{};
  Duration detection_time{};
  std::optional<wire::SectionId> far_mep_id{};  // the last that was heard
};

}  // namespace pscd::oam
