// These tests compare the percentiles with those of a sorted list.
#include "apps/probe/distribution.hpp"

#include <gtest/gtest.h>

#include <random>

namespace pscd::probe {
namespace {

TEST(Distribution, TakesTheNearestRank) {
  Distribution times;
  for (const int value : {35, 20, 50, 15, 40}) times.add(value * 1ms + 1us);
  EXPECT_EQ(times.count(), 5U);
  EXPECT_EQ(times.percentile(0), 15001us);
  EXPECT_EQ(times.percentile(40), 20001us);
  EXPECT_EQ(times.percentile(41), 35001us);
  EXPECT_EQ(times.percentile(50), 35001us);
  EXPECT_EQ(times.percentile(90), 50001us);
}

TEST(Distribution, TheMedianOfAnEvenCountIsTheLowerOfTheMiddleTwo) {
  Distribution times;
  for (int value = 1; value <= 200; ++value) times.add(value * 1us);
  EXPECT_EQ(times.percentile(50), 100us);
  EXPECT_EQ(times.percentile(90), 180us);
  EXPECT_EQ(times.percentile(99), 198us);
  EXPECT_EQ(times.percentile(100), 200us);
}

TEST(Distribution, ANegativeTimeCountsAsZero) {
  Distribution times;
  times.add(-5ms);
  EXPECT_EQ(times.percentile(0), 0us);
  EXPECT_EQ(times.percentile(100), 0us);
}

TEST(Distribution, StaysSmallAndWithinAThousandthOverManyValues) {
  std::mt19937_64 random(4);
  std::vector<Duration> all;
  std::array<Distribution, 2> halves;
  for (std::size_t i = 0; i < 200'000; ++i) {
    all.emplace_back(static_cast<std::int64_t>(1'000'000 + random() % 9'000'000) * 1us);
    halves[i % 2].add(all.back());
  }
  Distribution& times = halves[0];
  times.add(halves[1]);
  std::ranges::sort(all);
  EXPECT_EQ(times.count(), all.size());
  EXPECT_LE(times.values_held(), Distribution::most_exact + 9000);
  EXPECT_EQ(times.percentile(0), all.front());
  EXPECT_EQ(times.percentile(100), all.back());
  for (const unsigned percent : {1U, 50U, 90U, 99U}) {
    const Duration exact = all[all.size() * percent / 100 - 1];
    EXPECT_LE(times.percentile(percent), exact);
    EXPECT_GE(times.percentile(percent), exact - exact / 1000);
  }
}

}  // namespace
}  // namespace pscd::probe
