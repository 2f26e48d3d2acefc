#include "engine/path/defect_sources.hpp"

#include <gtest/gtest.h>

#include "tests/engine/support.hpp"

namespace pscd::oam {
namespace {

using test::start;

class SharedSources : public testing::Test {
 protected:
  using Slots = std::vector<std::uint32_t>;
  static constexpr std::uint32_t count = 1000;
  static constexpr SourceId carrier{0};
  static constexpr SourceId section{99};
  static constexpr Defects no_carrier{Defect::carrier_loss};
  static constexpr Defects no_continuity{Defect::loss_of_continuity};

  void subscribe_all(SourceId source) {
    for (std::uint32_t path = 0; path < count; ++path) sources.subscribe(path, source);
  }
  Slots fan_out(int budget) {
    Slots notified;
    sources.fan_out(start, budget, [&](std::uint32_t path) { notified.push_back(path); });
    return notified;
  }
  static Slots range(std::uint32_t first, std::uint32_t end) {
    Slots slots;
    for (std::uint32_t slot = first; slot < end; ++slot) slots.push_back(slot);
    return slots;
  }

  DefectSources sources{100};
};

TEST_F(SharedSources, APathHasTheDefectsOfAllItsSourcesAndOfNoOther) {
  sources.subscribe(1, carrier);
  sources.subscribe(1, section);
  sources.subscribe(700, section);
  sources.set(carrier, no_carrier, start);
  sources.set(section, no_continuity, start);
  EXPECT_EQ(sources.defects_of(1), (Defects{Defect::loss_of_continuity, Defect::carrier_loss}));
  EXPECT_EQ(sources.defects_of(700), no_continuity);
  EXPECT_TRUE(sources.defects_of(2).empty());
  EXPECT_EQ(fan_out(64), (Slots{1, 700}));
}

TEST_F(SharedSources, ADefectStandsUntilItsLastSourceClears) {
  for (const SourceId source : {carrier, section}) {
    sources.subscribe(1, source);
    sources.set(source, no_carrier, start);
  }
  sources.set(carrier, {}, start);
  EXPECT_EQ(sources.defects_of(1), no_carrier);
  sources.set(section, {}, start);
  EXPECT_TRUE(sources.defects_of(1).empty());
}

TEST_F(SharedSources, ManySubscribersAreNotifiedOnceEachInSlices) {
  subscribe_all(section);
  sources.set(section, no_continuity, start);
  EXPECT_EQ(sources.defects_of(count - 1), no_continuity);
  for (std::uint32_t first = 0; first < count; first += 64) {
    EXPECT_EQ(sources.next_deadline(), start);
    EXPECT_EQ(fan_out(64), range(first, std::min(first + 64, count)));
  }
  EXPECT_EQ(sources.next_deadline(), never);
}

TEST_F(SharedSources, TwoSourcesThatChangeTogetherAreInterleaved) {
  for (std::uint32_t path = 0; path < count; ++path) sources.subscribe(path, {path % 2});
  for (const std::uint32_t source : {0U, 1U}) sources.set({source}, no_carrier, start);
  EXPECT_EQ(fan_out(1), range(0, 32));
}

TEST_F(SharedSources, ASourceThatFlapsStarvesNoSubscriberAndLeavesNoneStale) {
  subscribe_all(carrier);
  for (std::uint32_t round = 0; round < 5; ++round) {
    sources.set(carrier, round % 2 == 0 ? no_carrier : Defects{}, start);
    EXPECT_EQ(fan_out(32), range(32 * round, 32 * round + 32));
  }
  Slots rest = fan_out(2 * count);
  std::ranges::sort(rest);
  Slots all_but_the_last_slice = range(0, 128);
  for (const std::uint32_t path : range(160, count)) all_but_the_last_slice.push_back(path);
  EXPECT_EQ(rest, all_but_the_last_slice);
}

TEST_F(SharedSources, OnlyAChangeOrAnAnnouncementMakesWork) {
  sources.subscribe(5, carrier);
  sources.set(carrier, {}, start);
  EXPECT_EQ(sources.next_deadline(), never);
  sources.announce(carrier, start);
  EXPECT_EQ(fan_out(1), Slots{5});
}

TEST_F(SharedSources, APathThatLeavesDuringAFanOutIsNotNotified) {
  subscribe_all(carrier);
  sources.set(carrier, no_carrier, start);
  fan_out(32);
  sources.unsubscribe_all(32);
  EXPECT_EQ(fan_out(1), range(33, 64));
  EXPECT_TRUE(sources.defects_of(32).empty());
}

}  // namespace
}  // namespace pscd::oam
