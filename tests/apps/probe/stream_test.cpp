// These tests give a stream known loss, duplication, reordering and delay, in virtual time.
#include <gtest/gtest.h>

#include <random>

#include "tests/apps/probe/virtual_path.hpp"

namespace pscd::probe {
namespace {

// Received, lost, duplicates and reordered.
using Four = std::array<std::uint64_t, 4>;
Four four_of(const Tally& tally) {
  const Counts& counts = tally.counts;
  return {counts.received, counts.lost, counts.duplicates, counts.reordered};
}

TEST(ProbeStream, ACleanPathHasOnlyItsDelay) {
  const Tally tally = VirtualPath().carry(90, {2ms}).carry(10, {7ms}).settle();
  EXPECT_EQ(four_of(tally), (Four{100, 0, 0, 0}));
  EXPECT_FALSE(tally.longest);
  EXPECT_EQ(tally.counts.delays.percentile(90), 2ms);
  EXPECT_EQ(tally.counts.delays.percentile(91), 7ms);
  EXPECT_EQ(tally.counts.late, 0ms);
}

TEST(ProbeStream, EachGapIsAnOutageOfAnIntervalForEachLostFrame) {
  const Tally tally =
      VirtualPath().carry(5).lose(3).carry(5).lose(12).carry(1).lose(1).carry(5).settle();
  EXPECT_EQ(four_of(tally), (Four{16, 16, 0, 0}));
  ASSERT_EQ(tally.listed.size(), 3U);
  EXPECT_EQ(tally.listed[0].start, 1004100us);
  EXPECT_EQ(tally.listed[0].length, 3ms);
  EXPECT_EQ(tally.listed[2].length, 1ms);
  EXPECT_EQ(tally.longest->length, 12ms);
  EXPECT_EQ(tally.longest->uncertainty, 1ms);
  EXPECT_EQ(tally.uncertain, 0U);
}

TEST(ProbeStream, TheDelayOfALongerPathIsPartOfTheOutage) {
  EXPECT_EQ(VirtualPath().carry(5, {1ms}).lose(10).carry(5, {6ms}).settle().longest->length, 15ms);
}

TEST(ProbeStream, WhatIsLostBeforeTheFirstArrivalIsNotCounted) {
  EXPECT_EQ(four_of(VirtualPath().lose(50).carry(5).settle()), (Four{5, 0, 0, 0}));
}

TEST(ProbeStream, ADuplicateCountsOnlyAsThat) {
  const Tally tally = VirtualPath().carry(5).carry(4, {100us, 3ms, 9ms}).carry(20).settle();
  EXPECT_EQ(four_of(tally), (Four{29, 0, 8, 0}));
  EXPECT_EQ(tally.counts.delays.percentile(100), 100us);
}

TEST(ProbeStream, AMoveToAShorterPathReordersWithoutAnOutage) {
  const Tally tally = VirtualPath().carry(20, {5500us}).carry(20).settle();
  EXPECT_EQ(four_of(tally), (Four{40, 0, 0, 5}));
  EXPECT_FALSE(tally.longest);
}

TEST(ProbeStream, AStragglerTakesBackOnlyItsOwnLoss) {
  const Tally tally = VirtualPath().carry(5).lose(2).carry(1, {400ms}).lose(2).carry(5).settle();
  EXPECT_EQ(four_of(tally), (Four{11, 4, 0, 1}));
  EXPECT_EQ(tally.longest->length, 5ms);
}

TEST(ProbeStream, AFrameBeyondTheReorderingLimitStaysLost) {
  EXPECT_EQ(four_of(VirtualPath().carry(5).carry(1, {600ms}).carry(5).settle()),
            (Four{10, 1, 0, 1}));
}

TEST(ProbeStream, ALossIsCountedOnceAndOnlyWhenItIsSettled) {
  VirtualPath path;
  path.carry(5).lose(2).carry(400);
  EXPECT_TRUE(path.stream.settled_before(5));
  EXPECT_FALSE(path.stream.settled_before(8));
  EXPECT_EQ(path.stream.take().counts.lost, 0U);
  path.carry(200);
  EXPECT_TRUE(path.stream.settled_before(8));
  EXPECT_EQ(path.stream.take().counts.lost, 2U);
  EXPECT_EQ(path.settle().counts.lost, 0U);
}

TEST(ProbeStream, ANumberThatWasNeverSentIsIgnored) {
  VirtualPath path;
  path.carry(5);
  for (const std::uint64_t number : {0U, 6U}) path.stream.receive({0, 0, number, 1s}, 1005ms);
  EXPECT_EQ(four_of(path.carry(5).settle()), (Four{10, 0, 0, 0}));
}

TEST(ProbeStream, ALateSenderMakesNoOutage) {
  const Tally tally = VirtualPath().carry(5).pause(100ms).carry(5).settle();
  EXPECT_FALSE(tally.longest);
  EXPECT_EQ(tally.counts.late, 100ms);
}

TEST(ProbeStream, APauseAtTheEdgeOfAnOutageIsUncertaintyAndNotOutage) {
  for (const Duration delay : {100us, 3500us}) {
    VirtualPath path;
    path.carry(9, {delay}).pause(30ms).lose(10).pause(70ms).carry(9, {delay});
    const Tally tally = path.settle();
    EXPECT_EQ(tally.longest->length, 10ms);
    EXPECT_EQ(tally.longest->uncertainty, 101ms);
    EXPECT_EQ(tally.uncertain, 1U);
  }
}

TEST(ProbeStream, APauseWithinAnOutageDoesNotShortenIt) {
  const Tally tally = VirtualPath().carry(5).lose(5).pause(20ms).lose(5).carry(5).settle();
  EXPECT_EQ(tally.longest->length, 30ms);
  EXPECT_EQ(tally.longest->uncertainty, 1ms);
}

TEST(ProbeStream, AnOutageMayOutlastTheWindow) {
  const Tally tally = VirtualPath().carry(5).pause(9ms).lose(70'000).carry(5).settle();
  EXPECT_EQ(four_of(tally), (Four{10, 70'000, 0, 0}));
  EXPECT_EQ(tally.longest->length, 70s);
  EXPECT_EQ(tally.longest->uncertainty, 10ms);
}

TEST(ProbeStream, TheSocketsDropsAreNotTheDevicesLoss) {
  VirtualPath path;
  const Tally alone = path.carry(5).overflow(40).carry(5).settle();
  EXPECT_EQ(four_of(alone), (Four{10, 0, 0, 0}));
  EXPECT_EQ(alone.counts.dropped, 40U);
  EXPECT_FALSE(alone.longest);

  const Tally mixed = path.carry(5).overflow(4).lose(10).carry(5).settle();
  EXPECT_EQ(mixed.counts.lost, 10U);
  EXPECT_EQ(mixed.longest->length, 10ms);
  EXPECT_EQ(mixed.longest->uncertainty, 5ms);
}

TEST(ProbeStream, GivingUpLeavesAnOutageThatHasNotEndedAndIsNoSample) {
  const Tally tally = VirtualPath().carry(5).lose(50).carry(5).lose(20).stream.give_up();
  EXPECT_EQ(four_of(tally), (Four{10, 70, 0, 0}));
  EXPECT_FALSE(tally.longest->ended);
  EXPECT_EQ(tally.longest->length, 19900us);
  EXPECT_EQ(tally.lengths.count(), 1U);
}

TEST(ProbeStream, AGapBelowTheMinimumIsOnlyLoss) {
  const Tally tally = VirtualPath(5ms).carry(5).lose(4).carry(5).lose(5).carry(5).settle();
  EXPECT_EQ(tally.counts.lost, 9U);
  ASSERT_EQ(tally.listed.size(), 1U);
  EXPECT_EQ(tally.listed[0].length, 5ms);
}

TEST(ProbeStream, CountsWhatARandomPathDid) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    std::mt19937_64 random(seed);
    VirtualPath path;
    path.carry(1);
    Four expected{2, 0, 0, 0};
    std::vector<Duration> arrivals;
    for (int i = 0; i < 3000; ++i) {
      std::vector<Duration> delays(std::array<std::size_t, 5>{0, 1, 1, 1, 3}[random() % 5]);
      for (Duration& delay : delays) delay = static_cast<std::int64_t>(random() % 20'000) * 1us;
      path.carry(1, delays);
      ++expected[delays.empty() ? 1 : 0];
      if (delays.empty()) continue;
      expected[2] += delays.size() - 1;
      arrivals.push_back(i * 1ms + std::ranges::min(delays));
    }
    Duration earliest_later = Duration::max();
    for (auto at = arrivals.rbegin(); at != arrivals.rend(); ++at) {
      if (*at > earliest_later) ++expected[3];
      earliest_later = std::min(earliest_later, *at);
    }
    EXPECT_EQ(four_of(path.carry(1, {50ms}).settle()), expected) << "seed " << seed;
  }
}

}  // namespace
}  // namespace pscd::probe
