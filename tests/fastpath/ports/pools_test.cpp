#include "fastpath/ports/pools.hpp"

#include <gtest/gtest.h>

#include "tests/fastpath/pool.hpp"

namespace pscd::test {
namespace {

TEST(Pools, TheFirstPortsShareOneAndALaterPortTakesOnlyAShareThatIsFree) {
  pool();  // starts DPDK
  const fastpath::PortPlan usual{.spec = {}, .mtu = 1500, .buffers = 100};
  fastpath::Pools pools({usual, usual}, 1);
  const auto first = pools.lease(usual);
  auto second = pools.lease(usual);
  const auto third = pools.lease(usual);
  EXPECT_EQ(first, second);
  EXPECT_NE(first, third);
  second.reset();

  const auto jumbo = pools.lease({.spec = {}, .mtu = 9000, .buffers = 100});
  EXPECT_GE(rte_pktmbuf_data_room_size(jumbo.get()), RTE_PKTMBUF_HEADROOM + 9018);
  const auto for_dma =
      pools.lease({.spec = {}, .mtu = 1500, .buffers = 100, .needs_dpdk_memory = true});
  EXPECT_NE(for_dma, first) << "that pool is in private memory";
  EXPECT_EQ(pools.lease(usual), first);
}

TEST(Pools, OneForWhichThereIsNoMemoryIsRefusedWithItsSize) {
  pool();
  fastpath::Pools pools({}, 1);
  try {
    pools.lease({.spec = {}, .mtu = 9000, .buffers = 100'000, .needs_dpdk_memory = true});
    FAIL();
  } catch (const std::system_error& error) {
    EXPECT_TRUE(std::string(error.what()).starts_with("making a pool of 9")) << error.what();
  }
}

}  // namespace
}  // namespace pscd::test
