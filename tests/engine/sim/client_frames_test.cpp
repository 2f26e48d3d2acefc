// What the clients of two simulated nodes lose in a switch.
#include <gtest/gtest.h>

#include "engine/sim/network.hpp"

namespace pscd::sim {
namespace {

class ClientFrames : public testing::Test {
 protected:
  void connect(psc::Path longer, Duration skew) {
    settings.frame_interval = 200us;
    settings.domain.wait_to_restore = 200ms;
    network.emplace(std::array{settings, settings}, 1, nobody);
    for (const End end : both_ends) network->fibre(longer, end).delay += skew;
    network->run_for(1s);
  }
  void cut(psc::Path path, bool on, Duration then) {
    for (const End end : both_ends) network->fibre(path, end).cut = on;
    network->run_for(then);
  }
  std::uint64_t total(std::uint64_t FlowCounts::*count) const {
    return network->flow(End::A).*count + network->flow(End::Z).*count;
  }

  NodeSettings settings;
  Observer nobody;
  std::optional<Network> network;
};

TEST_F(ClientFrames, NoPlannedSwitchOfOneToOneLosesAny) {
  using enum psc::Command;
  for (const psc::Mode mode : {psc::Mode::psc, psc::Mode::aps}) {
    for (const psc::Path longer : psc::both_paths) {
      settings.domain.mode = mode;
      connect(longer, 3ms);
      for (const psc::Command command : {manual, clear, force, lockout, clear}) {
        network->command(End::A, command);
        network->run_for(100ms);
      }
      EXPECT_EQ(network->domain(End::Z).switchovers, 4U);
      EXPECT_EQ(total(&FlowCounts::lost), 0U);

      cut(psc::Path::working, true, 200ms);
      const std::uint64_t in_the_cut = total(&FlowCounts::lost);
      EXPECT_GT(in_the_cut, 0U);
      cut(psc::Path::working, false, 3s);
      EXPECT_EQ(network->domain(End::Z).switchovers, 6U);
      EXPECT_EQ(total(&FlowCounts::lost), in_the_cut);
      EXPECT_EQ(total(&FlowCounts::duplicated), 0U);
    }
  }
}

TEST_F(ClientFrames, ADegradedDomainSendsTwiceAndSoAcceptsOnePath) {
  settings.domain.mode = psc::Mode::aps;
  connect(psc::Path::protection, 3ms);
  for (const bool on : {true, false}) {
    network->indicate(End::A, psc::Path::working, Defect::indicated_degrade, on);
    network->run_for(1s);
  }
  EXPECT_EQ(network->domain(End::Z).switchovers, 2U);
  EXPECT_EQ(total(&FlowCounts::duplicated), 0U);
}

TEST_F(ClientFrames, AHitlessServiceLosesNoneInAnyCut) {
  settings.domain.type = psc::ProtectionType::one_plus_one;
  settings.hitless = true;
  for (const Duration skew : {0ms, 3ms, 8ms}) {
    connect(psc::Path::protection, skew);
    for (int round = 0; round < 10; ++round) {
      for (const bool on : {true, false})
        cut(psc::both_paths[round % 2 == 0], on, 70ms + round * 1ms);
    }
    network->restart(End::A, true);
    network->run_for(100ms);
    EXPECT_EQ(network->flow(End::A).lost, 0U);
    EXPECT_EQ(network->flow(End::A).duplicated + total(&FlowCounts::reordered), 0U);
  }
}

TEST_F(ClientFrames, DuplicatesAndReorderingAreCounted) {
  settings.domain.type = psc::ProtectionType::one_plus_one;
  connect(psc::Path::protection, 3ms);
  network->command(End::A, psc::Command::force);
  network->run_for(100ms);
  EXPECT_EQ(network->flow(End::Z).duplicated, 15U);
  EXPECT_EQ(total(&FlowCounts::reordered), 0U);
  network->fibre(psc::Path::protection, End::A).jitter = 1ms;
  network->run_for(100ms);
  EXPECT_GT(network->flow(End::A).reordered, 0U);
}

}  // namespace
}  // namespace pscd::sim
