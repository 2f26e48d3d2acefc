// How a shard, its links and the LSPs that are added to it start.
#include "tests/engine/shard_fixture.hpp"

namespace pscd::test {
namespace {

using psc::Path;
using psc::State;
using wire::Channel;

TEST_F(ShardTest, WithNoFarEndTheTrafficStaysOnWorking) {
  build();
  run(10s);
  EXPECT_EQ(state(), State::UA_P_L);
  EXPECT_EQ(defects(working), Defects{Defect::loss_of_continuity});
  EXPECT_EQ(shard->domain_status(0).switchovers, 0U);
}

TEST_F(ShardTest, WithNoFarEndPathsConfiguredFarApartMoveNoTraffic) {
  config.lsps.resize(100, config.lsps[protection]);
  config.domains[0].lsps[ordinal(Path::protection)] = 99;
  build();
  run(10s);
  EXPECT_EQ(state(), State::UA_P_L);
  EXPECT_EQ(shard->domain_status(0).switchovers, 0U);
}

TEST_F(ShardTest, PathsCutAtTheSameMomentMoveNoTraffic) {
  settle();
  cut(working);
  cut(protection);
  run(1s);
  EXPECT_EQ(state(), State::UA_P_L);
  EXPECT_EQ(shard->domain_status(0).switchovers, 0U);
}

TEST_F(ShardTest, ALinksFirstUpStartsItsSessionsAtOnce) {
  build();
  run(100ms);
  frames.clear();
  shard->set_carrier(protection, true, now);
  run(stagger);
  EXPECT_EQ(sent(protection, Channel::continuity).size(), 1U);
  EXPECT_TRUE(sent(working, Channel::continuity).empty());
  EXPECT_TRUE(events.empty());
}

TEST_F(ShardTest, ARepeatedUpNeverDelaysAHeartbeat) {
  settle();
  for (Duration time{}; time < interval; time += 1us) {
    shard->set_carrier(protection, true, now);
    run(1us);
  }
  EXPECT_FALSE(sent(protection, Channel::continuity).empty());
}

TEST_F(ShardTest, ARepeatedDownMakesNoWork) {
  settle();
  shard->set_carrier(working, false, now);
  run(100ms);
  ASSERT_FALSE(shard->behind(now));
  shard->set_carrier(working, false, now);
  EXPECT_FALSE(shard->behind(now));
}

TEST_F(ShardTest, ADomainAddedLaterTakesOverTheDefectsOfItsLsps) {
  const ShardConfig wanted = std::exchange(config, {});
  build();
  run(10s);
  for (const std::uint16_t lsp : {working, protection}) {
    shard->put_lsp(lsp, wanted.lsps[lsp], now, now + 1ms);
  }
  run(1ms - 1ns);
  EXPECT_TRUE(frames.empty());
  run(1ns);
  EXPECT_EQ(frames.size(), 2U);
  bring_up(protection);
  run(3s);
  shard->put_domain(0, wanted.domains[0], now, now);
  EXPECT_TRUE(shard->selector(0).selects(Path::protection));
  run(0s);
  const Frame message = sent(protection, Channel::psc).at(0);
  EXPECT_EQ(to_string(wire::decode_psc(message.message()).value().message), "SF(1,1)");
}

TEST_F(ShardTest, AdditionsWithinTheRoomMoveAndDisturbNothing) {
  config.room = {.lsps = 100, .domains = 50};
  settle();
  const LspForwarding* before = &shard->forwarding(working);
  for (std::uint32_t slot = 2; slot < config.room.lsps; slot += 2) {
    for (const std::uint32_t lsp : {slot, slot + 1}) {
      shard->put_lsp(lsp, {.id = 1000 + lsp, .in_label = wire::Label{1000 + lsp}}, now, now);
    }
    shard->put_domain(slot / 2, {.config = {.id = 1000 + slot}, .lsps = {slot, slot + 1}}, now,
                      now);
  }
  run(4s);
  EXPECT_EQ(&shard->forwarding(working), before);
  EXPECT_EQ(shard->domain_status(49).state, State::UA_P_L);
  EXPECT_TRUE(
      std::ranges::all_of(events, [](const Event& event) { return event.subject >= 1000; }));
}

TEST_F(ShardTest, AnLspAddedToAPortWithoutCarrierHasFailed) {
  settle();
  shard->set_carrier(working, false, now);
  shard->put_lsp(2, {.port = working, .in_label = wire::Label{102}}, now, now);
  run(0s);
  EXPECT_EQ(defects(2), Defects{Defect::carrier_loss});
}

TEST_F(ShardTest, ItIsBehindUntilAMassFailureIsWorkedOff) {
  constexpr std::uint16_t count = 800;
  while (config.lsps.size() < count) config.lsps.push_back({.in_label = wire::Label{500}});
  settle();
  shard->set_carrier(working, false, now);
  shard->poll(now, now);
  EXPECT_TRUE(shard->behind(now));
  EXPECT_LT(only<DefectChanged>(events).size(), count / 2U);
  for (int polls = 0; polls < 4; ++polls) shard->poll(now, now);
  EXPECT_FALSE(shard->behind(now));
  EXPECT_EQ(only<DefectChanged>(events).size(), count - 1U);
}

}  // namespace
}  // namespace pscd::test
