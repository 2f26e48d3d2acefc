// A real cut is repaired in time whatever the load, and a core says when it has too many sessions.
#include "tests/engine/seeds.hpp"
#include "tests/fastpath/sim/cluster.hpp"

namespace pscd::test {
namespace {

using psc::Path;

constexpr Duration detection = 9900us;
constexpr Duration longest_pass = 1ms;  // with its nap, but for the OAM that it sends

std::vector<psc::DomainConfig> mixed_domains(std::size_t count, psc::ProtectionType type) {
  std::vector<psc::DomainConfig> domains;
  domains.reserve(count);
  for (std::size_t n = 0; n < count; ++n) {
    domains.push_back(
        {.mode = n % 2 == 0 ? psc::Mode::psc : psc::Mode::aps, .type = type, .revertive = false});
  }
  return domains;
}

// Cuts the active path from Z to A, and returns the longest time to the last selector at A and at
// Z. It does so for working, and then for protection.
std::array<Duration, 2> slowest_repair(const ClusterSettings& settings, std::uint64_t seed,
                                       bool flooded) {
  Cluster cluster(settings, seed);
  for (const Side side : {A, Z}) cluster.flood(side, flooded);
  std::array<Duration, 2> slowest{};
  for (const Path path : psc::both_paths) {
    cluster.run_for(100ms + cluster.random(4ms));
    const Instant cut = cluster.now();
    for (std::size_t n = 0; n < settings.domains.size(); ++n) cluster.cut(n, path, Z);
    cluster.run_for(60ms);
    for (std::size_t n = 0; n < settings.domains.size(); ++n) {
      for (const Side side : {A, Z}) {
        const psc::DomainStatus status = cluster.domain(side, n);
        EXPECT_EQ(status.switchovers, 1 + ordinal(path));
        slowest[side] = std::max(slowest[side], status.last_switch - cut);
      }
      cluster.cut(n, path, Z, false);
    }
    if (path == Path::protection) break;
    // A session that is down sends once a second.
    for (const Side side : {A, Z}) cluster.flood(side, false);
    cluster.run_for(1s);
    for (const Side side : {A, Z}) cluster.flood(side, flooded);
  }
  EXPECT_TRUE(!flooded || (cluster.delivered(A) > 100 && cluster.delivered(Z) > 100));
  return slowest;
}

TEST(WorkerSimulation, ACutUnderLoadIsRepairedWithinTheDetectionTimeAndOnePass) {
  using enum psc::ProtectionType;
  for_each_seed(1, [](std::uint64_t seed) {
    for (const auto& [count, cost] : {std::pair(1U, 1us), {1U, 20us}, {64U, 4us}, {256U, 3us}}) {
      for (const auto type : {one_to_one, one_plus_one}) {
        for (const bool oam_queue : {true, false}) {
          const ClusterSettings settings{
              .domains = mixed_domains(count, type), .oam_queue = oam_queue, .send_cost = cost};
          // The failure has each domain send a continuity packet and a PSC message, beside the
          // other path's heartbeat.
          const Duration pass = longest_pass + 3 * count * cost;
          // In a queue that they share with data, checks may wait for half an interval.
          const Duration queued = oam_queue ? 0us : 1650us;
          const auto slowest = slowest_repair(settings, seed, true);
          SCOPED_TRACE(std::to_string(count) + " domains, " + std::to_string(cost.count()) +
                       " us a frame, " + (oam_queue ? "own" : "shared") + " queue");
          EXPECT_LE(slowest[A] / 1us, (settings.delay + queued + detection + pass) / 1us);
          EXPECT_LE(slowest[Z] / 1us, (slowest[A] + settings.delay + queued + pass) / 1us);
        }
      }
    }
  });
}

TEST(WorkerSimulation, ASlowPortMakesNoLongPass) {
  for (const Duration cost : {1us, 5us, 20us}) {
    Cluster cluster(
        {.domains = mixed_domains(1, psc::ProtectionType::one_plus_one), .send_cost = cost}, 1);
    for (const Side side : {A, Z}) cluster.flood(side, true);
    cluster.run_for(20ms);  // the first burst finds out what a frame costs
    const auto before = cluster.worker(A).status().gaps;
    cluster.run_for(100ms);
    const auto after = cluster.worker(A).status().gaps;
    for (std::size_t bucket = 0; bucket < fastpath::CoreStatus::gap_bounds.size(); ++bucket) {
      if (fastpath::CoreStatus::gap_bounds[bucket] < longest_pass) continue;
      EXPECT_EQ(after[bucket + 1], before[bucket + 1]) << cost / 1us << " us a frame";
    }
  }
}

// One period passes before the last packet is read, and one before the timeout is seen.
TEST(WorkerSimulation, AWorkerThatPollsSeldomAddsTwoPeriodsAtMost) {
  for_each_seed(5, [](std::uint64_t seed) {
    for (const Duration period : {1ms, 2ms, 3ms}) {
      const ClusterSettings settings{.domains = mixed_domains(2, psc::ProtectionType::one_to_one),
                                     .poll_period = period};
      // At 3 ms the far end's heartbeats may be 6 ms apart, which looks like a pause of its own.
      const Duration deferral = period == 3ms ? detection : 0us;
      EXPECT_LE(slowest_repair(settings, seed, false)[A] / 1us,
                (settings.delay + detection + deferral + 2 * (period + 50us)) / 1us);
    }
  });
}

std::uint32_t failures(Cluster& cluster, std::size_t domains) {
  std::uint32_t sum = 0;
  for (std::size_t n = 0; n < domains; ++n) {
    for (const Path path : psc::both_paths)
      sum += cluster.lsp(A, n, path).signal_failures + cluster.lsp(Z, n, path).signal_failures;
  }
  return sum;
}

// At 10 us a frame, a core can send the heartbeats of about 140 domains.
TEST(WorkerSimulation, ACoreThatIsGivenSessionsSaysWhenTheyAreTooMany) {
  Cluster cluster({.domains = {{}}, .send_cost = 10us}, 1);
  std::size_t domains = 1;
  for (; domains < 200 && !cluster.worker(A).status().overloaded; ++domains) {
    cluster.add_domain({});
    cluster.run_for(20ms);
  }
  EXPECT_GT(domains, 100U);
  EXPECT_LT(domains, 125U);
  EXPECT_EQ(failures(cluster, domains), 0U);

  for (std::uint32_t slot = 100; slot < 2 * domains; ++slot) {
    for (const Side side : {A, Z})
      cluster.worker(side).shard().put_lsp(slot, {.cc_interval = std::nullopt}, cluster.now(),
                                           cluster.now());
  }
  cluster.run_for(5100ms);
  EXPECT_FALSE(cluster.worker(A).status().overloaded);
  EXPECT_NEAR(cluster.worker(A).status().session_load, 0.36, 0.05);
}

// Every heartbeat is then so late that it looks like the end of a pause.
TEST(WorkerSimulation, ACoreWithTwiceTheSessionsThatItCanServeStillSwitchesInTimeAndOnlyThen) {
  constexpr std::size_t domains = 500;
  for_each_seed(1, [](std::uint64_t seed) {
    Cluster cluster({.domains = std::vector<psc::DomainConfig>(domains), .send_cost = 5us}, seed);
    cluster.run_for(300ms);
    cluster.stop(A);
    cluster.run_for(200ms);
    cluster.start(A);
    cluster.run_for(300ms);
    for (const Side side : {A, Z}) cluster.cut(7, Path::working, side);
    cluster.run_for(40ms);
    for (std::size_t n = 0; n < domains; ++n) {
      for (const Side side : {A, Z})
        ASSERT_EQ(cluster.domain(side, n).switchovers, n == 7 ? 1U : 0U)
            << n << " is " << psc::state_names[ordinal(cluster.domain(side, n).state)];
    }
  });
}

TEST(WorkerSimulation, ACoreThatStartsWithTooManySessionsSaysSoBeforeOneFails) {
  constexpr std::size_t domains = 600;
  Cluster cluster({.domains = std::vector<psc::DomainConfig>(domains), .send_cost = 10us}, 1);
  for (int turn = 0; turn < 500 && !cluster.worker(A).status().overloaded; ++turn)
    cluster.run_for(1ms);
  EXPECT_TRUE(cluster.worker(A).status().overloaded);
  EXPECT_EQ(failures(cluster, domains), 0U);
  cluster.run_for(1s);
  EXPECT_GT(failures(cluster, domains), 0U);
  EXPECT_TRUE(cluster.worker(A).status().overloaded);
}

TEST(WorkerSimulation, NeitherDataNorAMassSwitchIsTakenForTooManySessions) {
  constexpr std::size_t domains = 80;
  Cluster cluster({.domains = std::vector<psc::DomainConfig>(domains), .send_cost = 10us}, 1);
  for (const Side side : {A, Z}) cluster.flood(side, true);
  cluster.run_for(100ms);
  for (std::size_t n = 0; n < domains; ++n) cluster.cut(n, Path::working, Z);
  cluster.run_for(100ms);
  for (const Side side : {A, Z}) EXPECT_FALSE(cluster.worker(side).status().overloaded);
}

}  // namespace
}  // namespace pscd::test
