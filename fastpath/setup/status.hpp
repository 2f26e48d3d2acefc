// What the fast path reports of itself. This header needs no DPDK.
#pragma once

#include "engine/shard.hpp"
#include "fastpath/ports/port_spec.hpp"
#include "fastpath/worker/io/port_counters.hpp"
#include "fastpath/worker/io/slow_path_inbox.hpp"
#include "fastpath/worker/status.hpp"
#include "fastpath/worker/tables/service_spec.hpp"

namespace pscd::fastpath {

struct PortStatus {
  PortFeatures features;
  PortCounters counters;
  Instant muted = never;  // since when
  // Whether the counters show that OAM has a receive queue of its own. Empty until some arrives.
  std::optional<bool> oam_isolated{};
  oam::SectionStatus section{};
};

struct LspSnapshot : oam::LspStatus {
  Tally sent;
  Tally received;
};

}  // namespace pscd::fastpath
