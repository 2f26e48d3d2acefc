#include "base/deadlines.hpp"

#include <gtest/gtest.h>

#include <random>

namespace pscd {
namespace {

constexpr Instant start{1h};

using Indexes = std::vector<std::uint32_t>;

Indexes fire(Deadlines& timers, Instant now, int budget = 1000, Instant next = never) {
  Indexes fired;
  timers.expire(now, budget, [&](std::uint32_t index) {
    fired.push_back(index);
    return next;
  });
  return fired;
}

TEST(Deadlines, NoneAtAll) {
  Deadlines timers(0);
  EXPECT_EQ(timers.earliest(), never);
  EXPECT_EQ(fire(timers, start), Indexes{});
}

TEST(Deadlines, FireOnTimeAndTakeTheTimeReturned) {
  Deadlines timers(100);
  timers.set(99, start);
  EXPECT_EQ(fire(timers, start - 1ns), Indexes{});
  EXPECT_EQ(fire(timers, start, 1, start + 1s), Indexes{99});
  EXPECT_EQ(timers.earliest(), start + 1s);
  EXPECT_EQ(fire(timers, start + 1s), Indexes{99});
  EXPECT_EQ(timers.earliest(), never);
}

TEST(Deadlines, AnExtendedTimerWaits) {
  Deadlines timers(1);
  timers.set(0, start);
  timers.extend(0, start + 1s);
  EXPECT_EQ(fire(timers, start), Indexes{});
  EXPECT_EQ(timers.earliest(), start + 1s);
}

TEST(Deadlines, GrowingKeepsTheTimersAndAddsIdleOnes) {
  Deadlines timers(1);
  timers.set(0, start);
  timers.grow(100);
  timers.grow(2);
  EXPECT_EQ(timers.at(99), never);
  timers.set(99, start + 1s);
  EXPECT_EQ(fire(timers, start), Indexes{0});
  EXPECT_EQ(fire(timers, start + 1s), Indexes{99});
}

TEST(Deadlines, BusyBlocksDoNotStarveLaterOnes) {
  Deadlines timers(3 * Deadlines::block_size);
  for (std::uint32_t index = 0; index < 3 * Deadlines::block_size; ++index)
    timers.set(index, start);
  for (const std::uint32_t block : {0U, 1U, 2U, 0U}) {
    const Indexes fired = fire(timers, start, 1, start);
    ASSERT_EQ(fired.size(), Deadlines::block_size);
    EXPECT_EQ(fired[0], block * Deadlines::block_size);
    EXPECT_LE(timers.earliest(), start);
  }
}

TEST(Deadlines, AgreeWithAPlainListWhileTimersSetEachOther) {
  constexpr std::uint32_t count = 150;
  std::mt19937 random(1);
  Deadlines timers(count);
  std::vector<Instant> model(count, never);
  Instant now = start;
  const auto soon = [&] { return now + static_cast<int>(1 + random() % 200) * 1ms; };
  const auto set_one = [&] {
    const auto index = static_cast<std::uint32_t>(random() % count);
    timers.set(index, model[index] = soon());
  };
  for (int round = 0; round < 2000; ++round, now += 3ms) {
    set_one();
    while (timers.earliest() <= now) {
      timers.expire(now, 2, [&](std::uint32_t index) {
        EXPECT_LE(model[index], now);
        set_one();
        return model[index] = random() % 4 == 0 ? soon() : never;
      });
    }
    ASSERT_LE(timers.earliest(), std::ranges::min(model)) << "round " << round;
  }
}

}  // namespace
}  // namespace pscd
