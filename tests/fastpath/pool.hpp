// Real packet buffers, for the whole of a test program.
#pragma once

#include "fastpath/ports/pools.hpp"
#include "fastpath/setup/eal.hpp"

namespace pscd::test {

inline rte_mempool* pool() {
  static const auto* const lease = [] {
    fastpath::start_eal({.cores = {}, .eal = {"--no-huge"}}, {}, {.megabytes = 256});
    const fastpath::PortPlan plan{.spec = {}, .mtu = 1600, .buffers = 24'000};
    static auto* const pools = new fastpath::Pools({plan}, 2);
    return new fastpath::Pools::Lease(pools->lease(plan));
  }();
  return lease->get();
}

}  // namespace pscd::test
