#include "control/service/availability.hpp"

#include <gtest/gtest.h>

#include <random>

namespace pscd::control::service {
namespace {

using psc::Path;
using Witness = Availability::Witness;
using Span = std::pair<std::int64_t, std::int64_t>;

constexpr Defects no_continuity{Defect::loss_of_continuity};

Instant at_ms(std::int64_t ms) { return Instant(ms * 1ms); }
std::optional<Span> span_of(const Availability::Result& outage) {
  if (!outage) return std::nullopt;
  return Span{outage->from.time_since_epoch() / 1ms, outage->until.time_since_epoch() / 1ms};
}

struct AvailabilityTest : testing::Test {
  std::optional<Span> fail(Path path, std::int64_t last_good, std::int64_t now,
                           Witness witness = Witness::defects) {
    return span_of(service.set_failed(path, witness, at_ms(last_good),
                                      witness == Witness::defects ? no_continuity : Defects{},
                                      at_ms(now)));
  }
  std::optional<Span> heal(Path path, std::int64_t now, Witness witness = Witness::defects) {
    return span_of(service.set_failed(path, witness, never, {}, at_ms(now)));
  }
  std::optional<Span> move(Path to, std::int64_t now, std::int64_t restored, bool for_a_failure) {
    return span_of(service.switch_over(to, at_ms(now), at_ms(restored),
                                       for_a_failure ? at_ms(now) : never, {}));
  }

  Availability service{at_ms(0), Path::working};
};

TEST_F(AvailabilityTest, AnOutageRunsFromTheLastGoodPacketUntilTheFarEndHasSwitched) {
  EXPECT_EQ(fail(Path::working, 100, 110), std::nullopt);
  EXPECT_EQ(service.cause(), (OutageCause{OutageCause::Kind::path, Path::working, no_continuity}));
  EXPECT_EQ(move(Path::protection, 110, 112, true), Span(100, 112));
  EXPECT_EQ(fail(Path::working, 101, 113, Witness::far_end), std::nullopt);
  EXPECT_EQ(heal(Path::working, 500), std::nullopt);
}

TEST_F(AvailabilityTest, NewsThatComesAfterTheFarEndsSwitchIsCountedOnce) {
  EXPECT_EQ(move(Path::protection, 110, 110, true), std::nullopt);
  EXPECT_EQ(fail(Path::working, 100, 110, Witness::far_end), Span(100, 110));
  EXPECT_EQ(fail(Path::working, 102, 112), std::nullopt);
}

TEST_F(AvailabilityTest, AFibreCutJustAfterAPlannedSwitchCostsNothing) {
  EXPECT_EQ(move(Path::protection, 110, 111, false), std::nullopt);
  EXPECT_EQ(fail(Path::working, 108, 118), std::nullopt);
  EXPECT_FALSE(service.down());
}

TEST_F(AvailabilityTest, ASwitchOntoAFailedPathIsAnOutageFromTheSwitch) {
  fail(Path::protection, 10, 20);
  EXPECT_EQ(move(Path::protection, 100, 100, false), std::nullopt);
  EXPECT_EQ(heal(Path::protection, 300), Span(100, 300));
}

TEST_F(AvailabilityTest, AServiceThatMergesIsDownOnlyWhileBothPathsAre) {
  service.set_merging(true, at_ms(0));
  fail(Path::working, 100, 110);
  EXPECT_EQ(move(Path::protection, 110, 112, true), std::nullopt);
  EXPECT_FALSE(service.down());
  fail(Path::protection, 200, 210);
  EXPECT_EQ(heal(Path::working, 300), Span(200, 300));
}

TEST_F(AvailabilityTest, APauseIsCountedUpToTheOutageThatFollowsIt) {
  fail(Path::working, 900, 1010);
  EXPECT_EQ(span_of(service.add({at_ms(200), at_ms(1000), {OutageCause::Kind::paused}})),
            Span(200, 900));
  EXPECT_EQ(heal(Path::working, 1020), Span(900, 1020));
}

// With no delay in the news, the outages are exactly the times at which nothing could pass.
TEST(Availability, AgreesWithACountOfEveryMillisecond) {
  for (std::uint32_t seed = 1; seed <= 200; ++seed) {
    std::mt19937 random(seed);
    Availability service(at_ms(0), Path::working);
    std::array<std::array<bool, 3>, 2> faults{};
    Path active = Path::working;
    bool blocked = false;
    bool merges = false;
    std::int64_t wanted = 0;
    std::int64_t counted = 0;
    std::int64_t last_end = 0;
    for (std::int64_t ms = 0; ms < 500; ++ms) {
      const Instant now = at_ms(ms);
      Availability::Result ended;
      const std::size_t path = random() % 2;
      const std::size_t witness = random() % 3;
      switch (random() % 12) {
        case 0:
          ended =
              service.switch_over(active = other(active), now, now, path == 0 ? now : never, {});
          break;
        case 1: ended = service.set_merging(merges = !merges, now); break;
        case 2:
          blocked = random() % 3 == 0;
          ended = service.set_obstacle(
              blocked ? OutageCause::Kind::client_port : OutageCause::Kind::none, now);
          break;
        default:
          faults[path][witness] = random() % 6 == 0;
          ended = service.set_failed(static_cast<Path>(path), static_cast<Witness>(witness),
                                     faults[path][witness] ? now : never, {}, now);
      }
      if (const auto span = span_of(ended)) {
        ASSERT_GE(span->first, std::exchange(last_end, span->second)) << "seed " << seed;
        counted += span->second - span->first;
      }
      const auto failed = [&](Path each) { return faults[ordinal(each)] != std::array<bool, 3>{}; };
      const bool down = blocked || (failed(active) && (!merges || failed(other(active))));
      ASSERT_EQ(service.down(), down) << "seed " << seed;
      ASSERT_EQ(counted + (down ? (now - service.down_since()) / 1ms : 0), wanted)
          << "seed " << seed << " at " << ms;
      wanted += down;
    }
  }
}

}  // namespace
}  // namespace pscd::control::service
