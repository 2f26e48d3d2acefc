// What the fast path is told to be. This header needs no DPDK.
#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "engine/common/outputs.hpp"
#include "fastpath/ports/port_spec.hpp"
#include "fastpath/worker/poll_mode.hpp"
#include "fastpath/worker/tables/service_spec.hpp"

namespace pscd::fastpath {

struct DataplaneSpec {
  std::vector<std::uint32_t> cores;  // empty: one worker, on whichever core is free
  PollMode poll = PollMode::adaptive;
  std::vector<std::string> eal;
  std::uint32_t hold_buffers = merge::default_hold_buffers;  // of each worker

  std::size_t workers() const { return cores.empty() ? 1 : cores.size(); }
  bool operator==(const DataplaneSpec&) const = default;
};

// By id. An id that no port has is null.
using PortSpecs = std::array<std::shared_ptr<const PortSpec>, most_ports>;

}  // namespace pscd::fastpath
