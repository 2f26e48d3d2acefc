// A drill beside real client frames, in virtual time.
#include "tests/engine/seeds.hpp"
#include "tests/fastpath/sim/cluster.hpp"

namespace pscd::test {
namespace {

using drill::Outcome;
using psc::Path;
using psc::ProtectionType;

constexpr std::chrono::duration<double, std::micro> a_microsecond{1};

// Each client sends a frame every 100 us, by turns in each domain.
struct DrilledCluster : Cluster {
  DrilledCluster(std::vector<psc::DomainConfig> domains, Duration delay, std::uint64_t seed)
      : Cluster({.domains = std::move(domains),
                 .own_blocks = true,
                 .delay = delay,
                 .client_gap = 100us},
                seed) {
    run_for(200ms + random(4ms));
    for (const Side side : {A, Z}) flood(side, true);
    run_for(20ms);
  }

  const drill::Report& report() { return worker(A).shard().drill_report(); }
  void begin(drill::Plan plan = {}) { worker(A).shard().start_drill(plan, clock(A)); }
  void run_until(drill::Phase phase) {
    for (const Instant limit = now() + 3s; report().phase != phase;) {
      ASSERT_LT(now(), limit);
      run_for(20us);
      for (const Side side : {A, Z}) {
        if (std::exchange(counts[side], delivered(side)) == delivered(side) && last[side] != never)
          continue;
        if (last[side] != never) longest_gap = std::max(longest_gap, now() - last[side]);
        last[side] = now();
      }
    }
  }

  std::array<std::uint64_t, 2> counts{};
  std::array<Instant, 2> last{never, never};
  Duration longest_gap{};  // in what either client receives
};

TEST(Drill, MeasuresWhatAClientDoesWithinAMillisecondOnShortAndLongPaths) {
  for_each_seed(6, [](std::uint64_t seed) {
    for (const auto type : {ProtectionType::one_to_one, ProtectionType::one_plus_one,
                            ProtectionType::unidirectional, ProtectionType::one_to_n}) {
      for (const Duration delay : {Duration(100us), Duration(1ms), Duration(5ms)}) {
        SCOPED_TRACE(testing::Message() << "type " << ordinal(type) << ", delay " << delay / 1us);
        const psc::DomainConfig config{.mode = static_cast<psc::Mode>(seed % 2),
                                       .type = type,
                                       .member = std::uint8_t{type == ProtectionType::one_to_n}};
        DrilledCluster cluster({config}, delay, seed);
        cluster.begin();
        cluster.run_until(drill::Phase::idle);
        const drill::Report report = cluster.report();
        ASSERT_EQ(report.outcome, Outcome::measured);
        EXPECT_GT(report.outage / 1us, 6000);
        EXPECT_NEAR(report.outage / a_microsecond, cluster.longest_gap / a_microsecond, 1000);
        EXPECT_NEAR(report.round_trip / a_microsecond, 2 * delay / a_microsecond, 500);
        // A frame is lost if either of its two journeys falls into the outage.
        const Duration lost = (report.sent - report.returned) * drill::shortest_interval;
        EXPECT_NEAR(lost / a_microsecond, (report.outage + delay) / a_microsecond,
                    (delay + 1ms) / a_microsecond);
        EXPECT_EQ(cluster.domain(Z, 0).switchovers, type != ProtectionType::unidirectional);
        cluster.run_for(1100ms);
        for (const Side side : {A, Z})
          EXPECT_EQ(cluster.lsp(side, 0, Path::working).cc, wire::BfdState::up);
      }
    }
  });
}

TEST(Drill, SilencesOneLspAloneAndNoTestFrameReachesAClient) {
  DrilledCluster cluster({{}, {}}, 100us, 1);
  for (const Side side : {A, Z}) cluster.flood(side, false);
  cluster.run_for(10ms);
  const std::uint64_t delivered = cluster.delivered(A) + cluster.delivered(Z);
  cluster.begin({.domain = 1});
  cluster.run_until(drill::Phase::idle);
  EXPECT_GT(cluster.report().returned, 50U);
  EXPECT_EQ(cluster.delivered(A) + cluster.delivered(Z), delivered);
  for (const Side side : {A, Z}) {
    EXPECT_EQ(cluster.lsp(side, 0, Path::working).signal_failures, 0U);
    EXPECT_EQ(cluster.domain(side, 0).switchovers, 0U);
    EXPECT_EQ(cluster.domain(side, 1).switchovers, 1U);
  }
}

TEST(Drill, FindsNoLossWhereBothPathsAreMerged) {
  DrilledCluster cluster({{.type = ProtectionType::one_plus_one}}, 1ms, 1);
  cluster.begin({.merged = true});
  cluster.run_until(drill::Phase::idle);
  EXPECT_EQ(cluster.report().outcome, Outcome::measured);
  EXPECT_EQ(cluster.report().returned, cluster.report().sent);
  EXPECT_EQ(cluster.report().outage, 0s);
  EXPECT_EQ(cluster.domain(A, 0).switchovers, 1U);
}

TEST(Drill, SilencesNothingUnlessProtectionCarriesFramesBothWays) {
  for (const Side from : {A, Z}) {
    DrilledCluster cluster({{}}, 100us, 1);
    cluster.cut(0, Path::protection, from);
    cluster.begin();
    cluster.run_until(drill::Phase::idle);
    EXPECT_EQ(cluster.report().outcome, Outcome::protection_unanswered);
    EXPECT_FALSE(cluster.report().silenced);
    EXPECT_LT(cluster.longest_gap / 1us, 1000);
  }
}

TEST(Drill, EndsTheSilenceByItselfWhateverGoesWrong) {
  const std::vector<std::pair<Outcome, std::function<void(DrilledCluster&)>>> mishaps{
      {Outcome::protection_failed, [](auto& cluster) { cluster.cut(0, Path::protection, Z); }},
      {Outcome::not_restored, [](auto& cluster) { cluster.command(Z, 0, psc::Command::lockout); }},
      {Outcome::stopped,
       [](auto& cluster) { cluster.worker(A).shard().stop_drill(cluster.clock(A)); }}};
  for (const auto& [outcome, mishap] : mishaps) {
    DrilledCluster cluster({{}}, 100us, 1);
    cluster.begin({.silence = 100ms});
    cluster.run_until(drill::Phase::silent);
    mishap(cluster);
    cluster.run_until(drill::Phase::idle);
    EXPECT_EQ(cluster.report().outcome, outcome);
    cluster.run_for(1100ms);
    for (const Side side : {A, Z})
      EXPECT_EQ(cluster.lsp(side, 0, Path::working).cc, wire::BfdState::up);
  }
}

// The ledger of outages depends on these times.
TEST(LastGood, IsWithinOneIntervalBeforeACutAtBothEnds) {
  for_each_seed(10, [](std::uint64_t seed) {
    DrilledCluster cluster({{}}, 100us, seed);
    const Instant cut = cluster.now();
    cluster.cut(0, Path::working, A);
    cluster.run_for(500ms);
    const auto status = [&](Side side) {
      return cluster.worker(side).shard().lsp_status(0, cluster.now());
    };
    for (const Instant reported : {status(Z).last_good, status(A).unheard_since})
      EXPECT_NEAR((cut - reported) / a_microsecond, 1400, 2100);
    EXPECT_EQ(status(A).last_good, never);
    EXPECT_EQ(status(Z).unheard_since, never);
  });
}

}  // namespace
}  // namespace pscd::test
