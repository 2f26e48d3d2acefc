// Connectivity verification, and loss and delay measurement, in a shard.
#include "engine/path/delay.hpp"
#include "engine/path/responder.hpp"
#include "tests/engine/shard_fixture.hpp"

namespace pscd::test {
namespace {

using psc::Path;
using psc::State;
using wire::BfdState;
using wire::Channel;

// RFC 6428 sections 3.3 and 3.7.3.
TEST_F(ShardTest, VerificationGoesOutEachSecond) {
  config.lsps[working].mep_id = {1, 2, 3, 4};
  settle();
  run(2s);
  const auto messages = sent(working, Channel::verification);
  ASSERT_EQ(messages.size(), 2U);
  EXPECT_EQ(messages[1].at - messages[0].at, 1s);
  EXPECT_EQ(wire::decode_verification(messages[0].message()).value().source,
            config.lsps[working].mep_id);
}

TEST_F(ShardTest, NothingIsTakenFromAMisconnectedPath) {
  config.lsps[protection].peer_mep_id = {1, 2, 3, 4};
  settle();
  shard->command(0, psc::Command::force, now);
  deliver(protection, Channel::verification, peer(protection, BfdState::up), wire::MepId{9});
  for (const auto role : {Selector::selected, Selector::accepted, Selector::merged})
    EXPECT_FALSE(shard->selector(0).has(role, Path::protection));
  EXPECT_NE(deliver(protection, Channel::psc, wire::Psc{{wire::Request::LO}}), Drop::none);
  EXPECT_EQ(state(), State::SA_F_L);
  run(3500ms);
  EXPECT_TRUE(shard->selector(0).selects(Path::protection));
}

TEST_F(ShardTest, VerificationCountsAsContinuity) {
  const wire::MepId far_end{1, 2, 3, 4};
  config.lsps[working].peer_mep_id = far_end;
  settle();
  cut(working);
  run(2 * interval);
  deliver(working, Channel::verification, peer(working, BfdState::down), far_end);
  run(interval);
  Buffer astray(wire::verification_size);
  wire::encode(peer(working, BfdState::up), far_end, astray.data());
  shard->receive(working, protection, Channel::verification, astray, now);
  run(2 * interval - 1ns);
  EXPECT_TRUE(events.empty());
  run(1ns);
  EXPECT_EQ(defects(working), Defects{Defect::loss_of_continuity});
}

TEST_F(ShardTest, VerificationAloneDoesNotKeepAliveASessionThatIsDown) {
  const wire::MepId far_end{1, 2, 3, 4};
  config.lsps[working].peer_mep_id = far_end;
  build();
  for (int second = 0; second < 3; ++second) {
    deliver(working, Channel::verification, peer(working, BfdState::down), far_end);
    run(1s);
  }
  EXPECT_EQ(defects(working), Defects{Defect::loss_of_continuity});
}

// RFC 6374 section 4.3.6.
TEST_F(ShardTest, ADelayResponseTravelsInTheClassOfItsQuery) {
  settle();
  constexpr std::uint32_t expedited = 46;
  deliver(working, Channel::delay, oam::delay_query(0x3ff << 6 | expedited, 1s));
  deliver(working, Channel::loss, wire::Measurement{.session = expedited});
  const auto outer_label = [&](Channel channel) {
    return wire::LabelEntry::decode(
        wire::load32(&sent(working, channel).at(0).bytes[wire::ethernet_size]));
  };
  EXPECT_EQ(outer_label(Channel::delay), (wire::LabelEntry{wire::Label{200}, 5}));
  EXPECT_EQ(outer_label(Channel::loss), (wire::LabelEntry{wire::Label{200}, 7}));
}

TEST_F(ShardTest, ALossQueryIsAnsweredInLineWithTheData) {
  settle();
  shard->forwarding(working).sent.frames = 5;
  shard->forwarding(working).received.frames = 6;
  deliver(working, Channel::loss, wire::Measurement{.wide_counters = true, .values = {7}});
  const Frame answer = sent(working, Channel::loss).at(0);
  EXPECT_TRUE(answer.with_data);
  EXPECT_EQ(wire::decode_measurement(Channel::loss, answer.message()).value().values,
            (std::array<std::uint64_t, 4>{5, 0, 7, 6}));
}

TEST_F(ShardTest, MeasuredLossBecomesADegrade) {
  config.domains[0].config.mode = psc::Mode::aps;
  config.lsps[working].measure = true;
  config.lsps[working].degrade_rule.bad_seconds = 2;
  settle();
  deliver(protection, Channel::psc,
          wire::Psc{.message = {}, .capabilities = wire::aps_capabilities});
  for (std::uint64_t second = 1; second <= 3; ++second) {
    EXPECT_EQ(state(), State::N);
    run(1s);
    for (const Channel channel : {Channel::loss, Channel::delay}) {
      const Frame query = sent(working, channel).at(second - 1);
      const auto decoded = wire::decode_measurement(channel, query.message()).value();
      deliver(working, channel, oam::respond(decoded, {.sent = 100 * second}, 0s).value());
    }
  }
  EXPECT_EQ(state(), State::PF_DW_L);
  EXPECT_TRUE(shard->selector(0).bridges(Path::working));
  EXPECT_EQ(shard->lsp_status(working).inbound.frames, 200U);
  EXPECT_EQ(shard->lsp_status(working).delay, 100ms);

  // A far end that stops answering, on a session that is up, leaves no stale verdict behind.
  run(10s);
  EXPECT_EQ(state(), State::PF_DW_L);
  run(5s);
  EXPECT_EQ(state(), State::WTR);
  EXPECT_FALSE(shard->lsp_status(working).inbound.ratio || shard->lsp_status(working).delay);
  EXPECT_EQ(only<MeasurementStopped>(events).size(), 2U);
}

TEST_F(ShardTest, ARefusalOfOurOwnSessionStopsItsQueries) {
  config.lsps[working].measure = true;
  settle();
  run(1s);
  const Frame query = sent(working, Channel::loss).at(0);
  auto refusal = wire::decode_measurement(Channel::loss, query.message()).value();
  refusal.response = true;
  refusal.code = 0x19;
  ++refusal.session;
  EXPECT_EQ(deliver(working, Channel::loss, refusal), Drop::bad_measurement);
  --refusal.session;
  EXPECT_EQ(deliver(working, Channel::loss, refusal), Drop::none);
  EXPECT_EQ(only<MeasurementStopped>(events).at(0).refusal, 0x19);
  run(2s);
  EXPECT_EQ(sent(working, Channel::loss).size(), 1U);
  EXPECT_EQ(sent(working, Channel::delay).size(), 3U);
}

// RFC 6374 section 8.
TEST_F(ShardTest, EachKindOfQueryCanBeLeftUnanswered) {
  config.lsps[working].answer_loss = false;
  config.lsps[protection].answer_delay = false;
  settle();
  const auto loss = oam::LossMeter::query(1, {}, 1s);
  const auto delay = oam::delay_query(1, 1s);
  EXPECT_EQ(deliver(working, Channel::loss, loss), Drop::oam_disabled);
  EXPECT_EQ(deliver(working, Channel::delay, delay), Drop::none);
  EXPECT_EQ(deliver(protection, Channel::loss, loss), Drop::none);
  EXPECT_EQ(deliver(protection, Channel::delay, delay), Drop::oam_disabled);
  EXPECT_TRUE(sent(working, Channel::loss).empty() && sent(protection, Channel::delay).empty());
}

}  // namespace
}  // namespace pscd::test
