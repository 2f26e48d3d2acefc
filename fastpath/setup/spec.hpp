// What the fast path is told to be. This header needs no DPDK.
#pragma once

#include <string>
#include <vector>

#include "fastpath/ports/port_spec.hpp"
#include "fastpath/worker/poll_mode.hpp"
#include "fastpath/worker/tables/service_spec.hpp"

namespace pscd::fastpath {

struct DataplaneSpec {
  std::vector<std::uint32_t> cores;  // empty: one worker, on whichever core is free
  PollMode poll = PollMode::adaptive;
  std::vector<std::string> eal;
  bool operator==(const DataplaneSpec&) const = default;
};

}  // namespace pscd::fastpath
