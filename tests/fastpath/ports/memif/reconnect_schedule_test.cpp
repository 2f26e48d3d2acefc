#include "fastpath/ports/memif/reconnect_schedule.hpp"

#include <gtest/gtest.h>

namespace pscd::fastpath::memif {
namespace {

constexpr Instant no_link_yet = Instant::min();
constexpr Instant began{100s};

TEST(MemifReconnect, APortThatFoundNoListenerTriesAtOnceWhenAnotherConnects) {
  ReconnectSchedule schedule;
  schedule.attempted(began, false);
  EXPECT_FALSE(schedule.due(began + 49ms, no_link_yet));
  EXPECT_TRUE(schedule.due(began + 50ms, no_link_yet));
  EXPECT_TRUE(schedule.due(began + 10ms, began + 1ms));
  schedule.attempted(began + 2s, false);
  EXPECT_FALSE(schedule.due(began + 2s + 10ms, began + 1ms)) << "the hurry ends";
}

TEST(MemifReconnect, EachRefusalIsFollowedByALongerWait) {
  ReconnectSchedule schedule;
  for (const Duration allowed : {100ms, 200ms, 400ms, 800ms, 1000ms, 1000ms}) {
    schedule.attempted(began, true);
    EXPECT_FALSE(schedule.due(began + allowed - 1ms, began));
    EXPECT_TRUE(schedule.due(began + allowed, began));
  }
}

}  // namespace
}  // namespace pscd::fastpath::memif
