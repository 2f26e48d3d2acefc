#include "tests/engine/shard_fixture.hpp"

namespace pscd::test {
namespace {

using psc::Path;
using psc::State;
using wire::BfdState;
using wire::Channel;

const Defects lost{Defect::loss_of_continuity};
const wire::Psc forced{{wire::Request::FS, 1, 1}};

TEST_F(ShardTest, FirstFramesAreWholeAndPadded) {
  build();
  run(1ms);
  const Buffer check = sent(working, Channel::continuity).at(0).bytes;
  EXPECT_EQ(Buffer(check.begin(), check.begin() + 60),
            hex("01005e900000 000000000000 8847 000c8eff 0000df01 10000022"
                "20480318 00000064 00000000 000f4240 000f4240 00000000 00000000000000000000"));
  const Buffer message = sent(protection, Channel::psc).at(0).bytes;
  EXPECT_EQ(Buffer(message.begin() + 14, message.begin() + 60),
            hex("000c9eff 0000df01 10000024 42800000 00000000" + std::string(52, '0')));
  EXPECT_TRUE(sent(working, Channel::psc).empty());
}

TEST_F(ShardTest, APathThatNeverComesUpFailsAfterThreeSeconds) {
  build();
  bring_up(protection);
  run(3s - 1ns);
  EXPECT_EQ(state(), State::N);
  EXPECT_EQ(sent(working, Channel::continuity).size(), 4U);
  run(1ns);
  EXPECT_EQ(defects(working), lost);
  EXPECT_EQ(state(), State::PF_W_L);
}

// RFC 5880 section 6.8.7.
TEST_F(ShardTest, HeartbeatsAreJitteredByUpToAQuarter) {
  settle();
  run(2s);
  const auto checks = sent(working, Channel::continuity);
  std::vector<Duration> gaps;
  for (std::size_t i = 1; i < checks.size(); ++i) gaps.push_back(checks[i].at - checks[i - 1].at);
  ASSERT_GT(gaps.size(), 600U);
  const auto [shortest, longest] = std::ranges::minmax(gaps);
  EXPECT_GE(shortest, interval * 3 / 4);
  EXPECT_LE(longest, interval);
  EXPECT_GT(longest - shortest, interval / 5);
  const wire::Bfd last = wire::decode_bfd(checks.back().message()).value();
  EXPECT_TRUE(last.state == BfdState::up && !last.poll && !last.final);
  EXPECT_TRUE(events.empty());
}

TEST_F(ShardTest, ACutSwitchesAfterExactlyTheDetectionTime) {
  settle();
  cut(working);
  run(3 * interval - 1ns);
  EXPECT_TRUE(shard->selector(0).selects(Path::working));
  run(1ns);
  const Selector selector = shard->selector(0);
  EXPECT_TRUE(selector.selects(Path::protection) && selector.bridges(Path::protection));
  EXPECT_FALSE(selector.selects(Path::working) || selector.bridges(Path::working));
  const Frame message = sent(protection, Channel::psc).at(0);
  EXPECT_EQ(message.at, now);
  EXPECT_EQ(to_string(wire::decode_psc(message.message()).value().message), "SF(1,1)");
  EXPECT_EQ(
      wire::decode_bfd(sent(working, Channel::continuity).back().message()).value().diagnostic,
      wire::Diagnostic::detection_expired);
  EXPECT_EQ(only<SessionChanged>(events).at(0).state, BfdState::down);
  EXPECT_EQ(only<DefectChanged>(events).at(0).defect, Defect::loss_of_continuity);
  bring_up(working);
  EXPECT_EQ(state(), State::WTR);
}

TEST_F(ShardTest, EveryPollIsAnsweredEvenARepeatedOne) {
  settle();
  wire::Bfd poll = peer(working, BfdState::up);
  poll.poll = true;
  for (int repeat = 0; repeat < 2; ++repeat) {
    frames.clear();
    deliver(working, Channel::continuity, poll);
    run(0s);
    EXPECT_TRUE(wire::decode_bfd(sent(working, Channel::continuity).at(0).message()).value().final);
  }
}

TEST_F(ShardTest, ASlowerPeerDoesNotFlap) {
  settle();
  wire::Bfd slower = peer(working, BfdState::up);
  slower.desired_tx_us = slower.required_rx_us = 100'000;
  keep_sending(working, slower);
  run(1s);
  EXPECT_TRUE(events.empty());
  EXPECT_GE(sent(working, Channel::continuity).size(), 9U);
  EXPECT_LE(sent(working, Channel::continuity).size(), 14U);
}

TEST_F(ShardTest, ARemoteDefectIsNoSignalFail) {
  settle();
  wire::Bfd indication = peer(working, BfdState::down);
  indication.diagnostic = wire::Diagnostic::detection_expired;
  keep_sending(working, indication);
  run(5s);
  EXPECT_TRUE(shard->lsp_status(working).remote_defect);
  EXPECT_TRUE(defects(working).empty());
  EXPECT_EQ(state(), State::N);
}

TEST_F(ShardTest, APauseIsNoEvidenceAgainstThePeer) {
  settle();
  cut(working);
  now += 100ms;
  shard->discount_pause(100ms, now);
  run(3 * interval - 1ns);
  EXPECT_TRUE(events.empty());
  run(1ns);
  EXPECT_EQ(defects(working), lost);
  EXPECT_TRUE(defects(protection).empty());
}

TEST_F(ShardTest, ContinuityIsJudgedOnlyAsFarAsFramesHaveBeenRead) {
  settle();
  cut(working);
  const Instant due = now + 3 * interval;
  now += 50ms;
  shard->poll(now, due - 1ns);
  EXPECT_TRUE(defects(working).empty());
  shard->poll(now, due);
  EXPECT_EQ(defects(working), lost);
}

TEST_F(ShardTest, AFullPortPostponesItsMessagesAndStallsNoOther) {
  settle();
  full[protection] = true;
  EXPECT_TRUE(shard->command(0, psc::Command::force, now).accepted());
  EXPECT_TRUE(shard->selector(0).selects(Path::protection));
  run(20ms);
  EXPECT_GE(sent(working, Channel::continuity).size(), 6U);
  full[protection] = false;
  run(1ms);
  EXPECT_EQ(sent(protection, Channel::psc).size(), 1U);
  EXPECT_EQ(sent(protection, Channel::continuity).size(), 1U);
  run(1s);
  EXPECT_EQ(sent(protection, Channel::psc).size(), 3U);
}

TEST_F(ShardTest, PscIsRepeatedWhenTheProtectionSessionComesUp) {
  build();
  run(1s);
  frames.clear();
  bring_up(protection);
  run(100ms);
  EXPECT_EQ(sent(protection, Channel::psc).size(), 3U);
}

TEST_F(ShardTest, PathsThatReturnAMomentApartMoveNoTraffic) {
  build();
  run(4s);
  const std::uint32_t before = shard->domain_status(0).switchovers;
  bring_up(protection);
  run(10ms);
  bring_up(working);
  run(100ms);
  EXPECT_EQ(state(), State::N);
  EXPECT_EQ(shard->domain_status(0).switchovers, before);
}

TEST_F(ShardTest, CarrierLossFailsThePortsLspsAtOnce) {
  settle();
  shard->set_carrier(working, false, now);
  run(0s);
  EXPECT_EQ(defects(working), Defects{Defect::carrier_loss});
  EXPECT_EQ(state(), State::PF_W_L);
  shard->set_carrier(working, true, now);
  run(0s);
  EXPECT_EQ(state(), State::WTR);
}

TEST_F(ShardTest, AnIndicationStandsUntilItIsWithdrawn) {
  settle();
  shard->indicate(working, Defect::indicated_fail, true, now);
  run(1s);
  EXPECT_EQ(state(), State::PF_W_L);
  shard->indicate(working, Defect::indicated_fail, false, now);
  EXPECT_EQ(state(), State::WTR);
}

TEST_F(ShardTest, ALinkDownIndicationSwitchesUntilItExpires) {
  settle();
  EXPECT_EQ(shard->receive(working, working, Channel::fault, hex("10010201 00"), now), Drop::none);
  run(3499ms);
  EXPECT_EQ(state(), State::PF_W_L);
  run(1ms);
  EXPECT_EQ(state(), State::WTR);
}

TEST_F(ShardTest, DropsAreNamed) {
  settle();
  Buffer check(wire::bfd_size);
  wire::encode(peer(working, BfdState::up), check.data());
  EXPECT_EQ(shard->receive(working, protection, Channel::continuity, check, now), Drop::wrong_port);
  const std::pair<Channel, Drop> cases[] = {{Channel::continuity, Drop::bad_bfd},
                                            {Channel::psc, Drop::bad_psc},
                                            {Channel::loss, Drop::bad_measurement},
                                            {Channel::fault, Drop::bad_fault_message},
                                            {Channel{0x7fff}, Drop::unknown_channel}};
  for (const auto& [channel, drop] : cases) {
    EXPECT_EQ(shard->receive(working, working, channel, {}, now), drop);
  }
  EXPECT_TRUE(events.empty());
}

TEST_F(ShardTest, PscIsObeyedOnlyFromTheProtectionPath) {
  settle();
  deliver(working, Channel::psc, forced);
  EXPECT_EQ(state(), State::N);
  EXPECT_TRUE(shard->domain_status(0).alarms.has(psc::Alarm::path_mismatch));
  deliver(protection, Channel::psc, forced);
  EXPECT_EQ(state(), State::SA_F_R);
}

}  // namespace
}  // namespace pscd::test
