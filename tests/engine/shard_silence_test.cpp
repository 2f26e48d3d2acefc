// A far end that stops is told from a cut fibre.
#include "tests/engine/shard_fixture.hpp"

namespace pscd::test {
namespace {

using psc::Command;
using psc::Path;
using psc::State;
using wire::BfdState;
using wire::Channel;
using wire::Request;

class Silence : public ShardTest {
 protected:
  void fail_and_repair_working() {
    cut(working);
    run(20ms);
    hear({Request::NR, 0, 1});
    bring_up(working);
    run(100ms);
  }
  void cut_both() {
    for (const std::uint16_t lsp : {working, protection}) cut(lsp);
  }
  // As a far end does that has been paused, and reads that we gave the session up.
  void resume(std::uint16_t lsp) {
    if (shard->lsp_status(lsp).cc == BfdState::up) return keep_sending(lsp, repeated[lsp]);
    bring_up(lsp);
  }
};

// The two last packets come `lead` apart. Afterwards one path is heard before the other, by up to
// half an interval.
TEST_F(Silence, NoPhaseOfTheTwoTimersLetsAPauseMoveTheSelector) {
  for (const Path path : psc::both_paths) {
    config.domains[0].config.revertive = false;
    settle();
    if (path == Path::protection) fail_and_repair_working();
    const std::uint32_t before = status().switchovers;
    for (Duration lead = 0us; lead <= interval; lead += 300us) {
      for (Duration pause = 1ms; pause <= 12ms; pause += 250us) {
        for (const int order : {0, 1, 2, 3}) {
          const auto first_silent = static_cast<std::uint16_t>(order & 1);
          const auto first_heard = static_cast<std::uint16_t>(order >> 1);
          keep_sending(1 - first_silent, repeated[1 - first_silent]);
          cut(first_silent);
          run(lead);
          cut(1 - first_silent);
          run(pause);
          resume(first_heard);
          run(interval / 2 - 1us);
          resume(1 - first_heard);
          run(70ms);
          frames.clear();
          ASSERT_EQ(status().switchovers, before)
              << lead / 1us << " us lead, " << pause / 1us << " us pause, order " << order;
        }
      }
    }
  }
}

TEST_F(Silence, ACutWaitsForNothingInAnyPhaseOfTheOtherPath) {
  for (Duration phase = 0us; phase < interval; phase += 100us) {
    settle();
    run(phase);
    cut(working);
    run(3 * interval);
    EXPECT_EQ(status().last_switch, now) << phase / 1us;
  }
}

TEST_F(Silence, ACutIsRepairedOnceTheOtherPathHasMadeUpForALostPacket) {
  settle();
  cut(working);
  run(interval);
  cut(protection);
  run(2 * interval + 1ms);
  EXPECT_EQ(defects(working), Defects{Defect::loss_of_continuity});
  EXPECT_EQ(state(), State::N);
  resume(protection);
  run(3 * interval);
  EXPECT_EQ(state(), State::PF_W_L);
  run(50ms);
  const SwitchedOver move = only<SwitchedOver>(events).at(0);
  EXPECT_EQ(status().last_switch - move.detected, 3 * interval + 1ms);
}

TEST_F(Silence, WorkingGetsFiftyMillisecondsToFollowProtectionBack) {
  settle();
  cut_both();
  run(1s);
  bring_up(protection);
  run(50ms - 1ns);
  EXPECT_EQ(status().switchovers, 0U);
  run(1ns);
  EXPECT_EQ(state(), State::PF_W_L);
}

TEST_F(Silence, ThePathThatIsStillDownRetriesWithAPacketThatDiffers) {
  settle();
  cut_both();
  run(100ms);
  frames.clear();
  bring_up(protection);
  run(40ms);
  const auto checks = sent(working, Channel::continuity);
  ASSERT_EQ(checks.size(), 1U);
  EXPECT_EQ(wire::decode_bfd(checks[0].message()).value().your_discriminator, 0U);
}

TEST_F(Silence, ASecondFailureReachesTheStateOfTheRfcAfterSixSeconds) {
  settle();
  cut(working);
  run(1s);
  cut(protection);
  run(3 * interval + 6s - 1ns);
  EXPECT_EQ(state(), State::PF_W_L);
  run(1ns);
  EXPECT_EQ(state(), State::UA_P_L);
  bring_up(protection);
  run(10ms);
  bring_up(working);
  run(100ms);
  EXPECT_EQ(state(), State::N);
  EXPECT_EQ(status().switchovers, 2U);
}

TEST_F(Silence, AnIndicatedFailureIsNeverDeferred) {
  settle();
  cut(working);
  run(1s);
  shard->indicate(protection, Defect::indicated_fail, true, now);
  EXPECT_EQ(state(), State::UA_P_L);
}

TEST_F(Silence, AStoppedFarEndRaisesNoProtocolFailureAndCancelsNoCommand) {
  config.domains[0].config.mode = psc::Mode::aps;
  for (const Command command : {Command::force, Command::manual, Command::manual_working}) {
    settle();
    ASSERT_TRUE(shard->command(0, command, now).accepted());
    const Path path = status().active;
    hear({Request::NR, 0, static_cast<std::uint8_t>(path)});
    const psc::Orders orders = status().orders;
    cut_both();
    run(60s);
    EXPECT_EQ(status().orders, orders);
    EXPECT_EQ(status().active, path);
    EXPECT_TRUE(status().alarms.empty());
  }
}

TEST_F(Silence, AForcedSwitchOffADeadPathOutlastsALongStopOfTheFarEnd) {
  config.domains[0].config.mode = psc::Mode::aps;
  settle();
  shard->command(0, Command::force, now);
  cut(working);
  run(1s);
  cut(protection);
  run(60s);
  EXPECT_EQ(state(), State::SA_F_L);
}

TEST_F(Silence, AWaitToRestoreDoesNotEndWhileWorkingIsSilent) {
  config.domains[0].config.wait_to_restore = 1s;
  settle();
  fail_and_repair_working();
  cut_both();
  run(2s);
  bring_up(protection);
  EXPECT_EQ(status().sent.request, Request::WTR);
  bring_up(working);
  run(0s);
  EXPECT_EQ(status().sent.request, Request::NR);
}

TEST_F(Silence, TrafficDoesNotRevertToAPathThatHasFallenSilent) {
  settle();
  hear({Request::WTR, 0, 1});
  hear({Request::FS, 1, 1});
  cut_both();
  run(100ms);
  bring_up(protection);
  hear({Request::NR, 0, 0});
  EXPECT_EQ(state(), State::PF_W_L);
  EXPECT_EQ(status().switchovers, 1U);
}

// A far end that defers no signal fail does so, and its Normal state ignores our DNR and WTR.
TEST_F(Silence, AFarEndThatWentToWorkingMeanwhileIsFollowed) {
  for (const bool revertive : {true, false}) {
    config.domains[0].config.revertive = revertive;
    settle();
    fail_and_repair_working();
    cut_both();
    run(1s);
    bring_up(working);
    bring_up(protection);
    EXPECT_EQ(status().active, Path::protection);
    hear({Request::NR, 0, 0});
    EXPECT_EQ(state(), State::N);
  }
}

TEST_F(Silence, AUnidirectionalEndUsesAPathThatHasFailedOnlyTheOtherWay) {
  config.domains[0].config.type = psc::ProtectionType::unidirectional;
  settle();
  wire::Bfd indication = peer(protection, BfdState::down);
  indication.diagnostic = wire::Diagnostic::detection_expired;
  keep_sending(protection, indication);
  run(2500ms);
  cut(working);
  run(3 * interval);
  EXPECT_EQ(status().active, Path::protection);
}

TEST_F(Silence, TwoCarriersLostTogetherMoveNoTraffic) {
  for (oam::LspConfig& lsp : config.lsps) lsp.cc_interval.reset();
  build();
  for (const bool up : {false, true}) {
    for (const std::uint16_t port : {working, protection}) shard->set_carrier(port, up, now);
    run(1s);
  }
  EXPECT_EQ(state(), State::N);
  EXPECT_EQ(status().switchovers, 0U);
}

TEST_F(Silence, APathWithNoCheckSendsNoneWhenItsPartnerReturns) {
  for (oam::LspConfig& lsp : config.lsps) lsp.cc_interval.reset();
  build();
  for (const std::uint16_t port : {working, protection}) shard->set_carrier(port, false, now);
  run(1s);
  shard->set_carrier(protection, true, now);
  run(2s);
  EXPECT_EQ(state(), State::PF_W_L);
  EXPECT_TRUE(sent(working, Channel::continuity).empty());
}

TEST_F(Silence, AChangeOfTheDomainKeepsADeferral) {
  settle();
  shard->command(0, Command::manual, now);
  cut_both();
  run(1s);
  config.domains[0].config.wait_to_restore = 1min;
  shard->put_domain(0, config.domains[0], now, now);
  run(1s);
  EXPECT_EQ(state(), State::SA_MP_L);
}

TEST_F(Silence, ADeferralEndsWhenTheOtherPathsCheckIsTurnedOff) {
  settle();
  cut_both();
  run(1s);
  config.lsps[protection].cc_interval.reset();
  shard->put_lsp(protection, config.lsps[protection], now, now);
  run(50ms);
  EXPECT_EQ(state(), State::PF_W_L);
}

TEST_F(Silence, ADeferralEndsAfterAFlapThatTheOtherPathNeverSaw) {
  config.lsps[protection].cc_interval.reset();
  build();
  bring_up(working);
  run(100ms);
  cut(working);
  run(3 * interval - 1ns);
  now += 1ns;
  shard->set_carrier(protection, false, now + 1us);
  shard->poll(now, now);
  shard->set_carrier(protection, true, now);
  run(50ms);
  EXPECT_EQ(state(), State::PF_W_L);
}

TEST_F(Silence, AnApsFarEndThatIgnoresDoNotRevertIsFollowedWhenItDoesNotAnswer) {
  config.domains[0].config = {.mode = psc::Mode::aps, .revertive = false};
  settle();
  fail_and_repair_working();
  cut_both();
  run(1s);
  bring_up(working);
  bring_up(protection);
  hear({Request::NR, 0, 0});
  EXPECT_EQ(state(), State::DNR);
  run(50ms);
  EXPECT_EQ(state(), State::N);
}

TEST_F(Silence, AnOldMessageConfirmsNoSwitch) {
  settle();
  hear({Request::NR, 0, 0});
  shard->command(0, Command::force, now);
  run(1s);
  shard->command(0, Command::lockout, now);
  run(1s);
  const auto moves = only<SwitchedOver>(events);
  ASSERT_EQ(moves.size(), 2U);
  EXPECT_EQ(moves[1].confirmed, never);
  EXPECT_TRUE(status().alarms.empty());
}

}  // namespace
}  // namespace pscd::test
