// A port with no queue for OAM, on a line that brings more frames than its worker can read.
#include "tests/engine/seeds.hpp"
#include "tests/fastpath/sim/cluster.hpp"

namespace pscd::test {
namespace {

using psc::Path;

constexpr std::size_t flooded_domains = 8;
constexpr Duration three_checks = 9900us;

// A's port of that path loses four frames in five.
struct FloodedCluster : Cluster {
  FloodedCluster(Path path, bool rings_tell, std::uint64_t seed)
      : Cluster({.domains = std::vector<psc::DomainConfig>(flooded_domains),
                 .own_blocks = true,
                 .oam_queue = false,
                 .ring = 512,
                 .receive_cost = 2us,
                 .rings_tell_their_fill = rings_tell},
                seed) {
    run_for(100ms);
    flood_line(A, path, true);
    run_for(50ms + random(4ms));
  }
  Duration time_to_switch(Duration limit) {
    const Instant began = now();
    while (domain(A, 0).switchovers == 0 && now() < began + limit) run_for(1ms);
    return (domain(A, 0).switchovers == 0 ? now() : domain(A, 0).last_switch) - began;
  }
};

TEST(Overflow, FramesLostInOurOwnQueueAreNoEvidenceAgainstTheFarEnd) {
  for_each_seed(1, [](std::uint64_t seed) {
    for (const bool rings_tell : {true, false}) {
      FloodedCluster cluster(Path::working, rings_tell, seed);
      cluster.run_for(1500ms);
      cluster.flood_line(A, Path::working, false);
      cluster.run_for(50ms);
      EXPECT_GT(cluster.overflows(A, Path::working), 2000U);
      for (std::size_t n = 0; n < flooded_domains; ++n) {
        EXPECT_EQ(cluster.lsp(A, n, Path::working).signal_failures, 0U);
        for (const Side side : {A, Z}) EXPECT_EQ(cluster.domain(side, n).switchovers, 0U);
      }
    }
  });
}

TEST(Overflow, ACutFibreEndsTheFloodAndIsFoundInTheUsualTime) {
  for_each_seed(3, [](std::uint64_t seed) {
    for (const bool rings_tell : {true, false}) {
      FloodedCluster cluster(Path::working, rings_tell, seed);
      cluster.flood_line(A, Path::working, false);
      cluster.cut(0, Path::working, Z);
      // Reading what is in the ring takes 1.2 ms with the naps, and the timeout waits for a pass.
      EXPECT_LE(cluster.time_to_switch(1s) / 1us, (three_checks + 2500us) / 1us);
    }
  });
}

TEST(Overflow, AFloodOnTheStandbyPathIsNotTakenForAPauseOfTheFarEnd) {
  for_each_seed(5, [](std::uint64_t seed) {
    FloodedCluster cluster(Path::protection, true, seed);
    cluster.cut(0, Path::working, Z);
    EXPECT_LE(cluster.time_to_switch(1s) / 1us, (three_checks + 2ms) / 1us);
  });
}

TEST(Overflow, AFloodThatNeverEndsHidesACutForAHundredDetectionTimesAtMost) {
  FloodedCluster cluster(Path::working, true, 1);
  cluster.cut(0, Path::working, Z);
  EXPECT_LE(cluster.time_to_switch(3s) / 1ms, 102 * three_checks / 1ms);
}

}  // namespace
}  // namespace pscd::test
