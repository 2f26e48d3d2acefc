// Real packet buffers, for the whole of a test program.
#pragma once

#include "fastpath/ports/pools.hpp"
#include "fastpath/setup/eal.hpp"

namespace pscd::test {

inline fastpath::Pools& pools() {
  static fastpath::Pools* const made = [] {
    fastpath::start_eal({.cores = {}, .eal = {"--no-huge"}}, {}, 128);
    return new fastpath::Pools({fastpath::PortPlan{.spec = {}, .mtu = 1600, .buffers = 24'000}}, 2);
  }();
  return *made;
}

inline rte_mempool* pool() { return pools().general(-1); }

}  // namespace pscd::test
