#include "fastpath/worker/io/worker_port.hpp"

#include <gtest/gtest.h>

#include "tests/fastpath/pool.hpp"

namespace pscd::test {
namespace {

struct Valve final : fastpath::TxQueue {
  std::size_t send(std::span<fastpath::Frame> frames) override {
    if (!open) return 0;
    fastpath::free_frames(frames);
    return frames.size();
  }
  bool open = false;
};

struct StuckPort : testing::Test {
  StuckPort() {
    port.connect({&data, &oam, pool()});
    port.set_drop_reason(Drop::none);
    port.set_longest_frame(1500);
  }
  void offer(bool with_data, Duration at) {
    ASSERT_NE(port.oam_frame(64, with_data), nullptr);
    port.flush(Instant{1h + at});
  }
  std::uint64_t given_up() const { return port.counters.drops[ordinal(Drop::tx_full)]; }

  Valve data;
  Valve oam;
  fastpath::WorkerPort port;
};

TEST_F(StuckPort, IsPatientAgainOnceItsLinkReturns) {
  offer(false, 0ms);
  port.set_drop_reason(Drop::link_down);
  port.set_drop_reason(Drop::none);
  offer(false, 1s);
  EXPECT_EQ(given_up(), 0);
  offer(false, 1051ms);
  EXPECT_EQ(given_up(), 2);
}

TEST_F(StuckPort, GivesUpOnTheDataQueueThoughOamFlows) {
  oam.open = true;
  offer(true, 0ms);
  offer(false, 50ms);
  EXPECT_EQ(given_up(), 0);
  offer(false, 51ms);
  EXPECT_EQ(given_up(), 1);
}

}  // namespace
}  // namespace pscd::test
