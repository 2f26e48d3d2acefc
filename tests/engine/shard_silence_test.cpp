// A far end that stops is told from a cut fibre, and a start returns to no unproven path.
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
  psc::DomainStatus status() const { return shard->domain_status(0); }
  void hear(wire::Message message) {
    const psc::DomainConfig& domain = config.domains[0].config;
    wire::Psc packet{message, domain.type, domain.revertive};
    if (domain.mode == psc::Mode::aps) packet.capabilities = wire::aps_capabilities;
    deliver(protection, Channel::psc, packet);
  }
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

TEST_F(Silence, ThePathThatIsStillDownIsPromptedWithAPacketThatDiffers) {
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

TEST_F(Silence, AnIndicatedFailureIsNeverExcused) {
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
    const psc::Orders orders = status().orders();
    cut_both();
    run(60s);
    EXPECT_EQ(status().orders(), orders);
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

// A far end that excuses no silence does so, and its Normal state ignores our DNR and WTR.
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

TEST_F(Silence, AChangeOfTheDomainKeepsAnExcuse) {
  settle();
  shard->command(0, Command::manual, now);
  cut_both();
  run(1s);
  config.domains[0].config.wait_to_restore = 1min;
  shard->put_domain(0, config.domains[0], now, now);
  run(1s);
  EXPECT_EQ(state(), State::SA_MP_L);
}

TEST_F(Silence, AnExcuseEndsWhenTheOtherPathsCheckIsTurnedOff) {
  settle();
  cut_both();
  run(1s);
  config.lsps[protection].cc_interval.reset();
  shard->put_lsp(protection, config.lsps[protection], now, now);
  run(50ms);
  EXPECT_EQ(state(), State::PF_W_L);
}

TEST_F(Silence, AnExcuseEndsAfterAFlapThatTheOtherPathNeverSaw) {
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

class StartOnProtection : public Silence {
 protected:
  StartOnProtection() { config.domains[0].remembered = Path::protection; }
  std::string first_message() const {
    return to_string(wire::decode_psc(sent(protection, Channel::psc).at(0).message())->message);
  }
};

TEST_F(StartOnProtection, NeverReturnsToAPathWhoseCheckHasNotComeUp) {
  for (const psc::Mode mode : {psc::Mode::psc, psc::Mode::aps}) {
    config.domains[0].config.mode = mode;
    frames.clear();
    next_repeat.fill(never);
    build();
    bring_up(protection);
    hear({Request::NR, 0, 1});
    run(50ms);
    EXPECT_EQ(state(), State::PF_W_L);
    EXPECT_EQ(first_message(), "SF(1,1)");
    run(10s);
    EXPECT_EQ(status().switchovers, 0U);
  }
}

TEST_F(StartOnProtection, WithSlowChecksAndNoWaitNeverInvitesTheFarEndToRevert) {
  config.domains[0].config.wait_to_restore = 0s;
  for (oam::LspConfig& lsp : config.lsps) lsp.cc_interval = 100ms;
  build();
  bring_up(protection);
  hear({Request::NR, 0, 1});
  run(1s);
  EXPECT_EQ(state(), State::PF_W_L);
  for (const Frame& frame : sent(protection, Channel::psc))
    EXPECT_NE(wire::decode_psc(frame.message())->message.request, Request::NR);
}

TEST_F(StartOnProtection, WaitsToRestoreIfTheFarEndOnlyFollows) {
  build();
  bring_up(working);
  bring_up(protection);
  hear({Request::NR, 0, 1});
  EXPECT_EQ(first_message(), "WTR(0,1)");
  EXPECT_EQ(status().wtr_ends, now + 5min);
}

TEST_F(StartOnProtection, LeavesTheFarEndItsManualSwitch) {
  build();
  bring_up(protection);
  hear({Request::MS, 1, 1});
  run(10ms);
  bring_up(working);
  EXPECT_EQ(state(), State::SA_MP_R);
  EXPECT_EQ(first_message(), "NR(0,1)");
}

TEST_F(StartOnProtection, FollowsAFarEndOnWorkingOnceThatIsUp) {
  build();
  bring_up(protection);
  hear({Request::NR, 0, 0});
  EXPECT_EQ(status().active, Path::protection);
  bring_up(working);
  EXPECT_EQ(state(), State::N);
}

TEST_F(StartOnProtection, FollowsAFarEndOnWorkingThatIsHeardLate) {
  build();
  bring_up(working);
  bring_up(protection);
  run(2s);
  hear({Request::NR, 0, 0});
  EXPECT_EQ(state(), State::N);
}

TEST_F(StartOnProtection, LeavesAProtectionPathThatDoesNotFollowWorkingUp) {
  build();
  bring_up(working);
  run(100ms);
  EXPECT_EQ(state(), State::UA_P_L);
}

TEST_F(StartOnProtection, SurvivesTheRemovalOfWorkingInTheMiddleOfAnUpdate) {
  build();
  shard->remove_lsp(working);
  bring_up(protection);
  run(1s);
  EXPECT_EQ(status().active, Path::protection);
}

TEST_F(StartOnProtection, ALockoutIsSentAtOnce) {
  build();
  shard->command(0, Command::lockout, now);
  EXPECT_EQ(first_message(), "LO(0,0)");
}

TEST_F(StartOnProtection, OrdersHoldFromTheFirstInstant) {
  config.domains[0].orders.command = psc::Input::LO;
  build();
  EXPECT_TRUE(shard->selector(0).selects(Path::working));
  EXPECT_EQ(state(), State::UA_LO_L);
  EXPECT_EQ(status().switchovers, 0U);
}

}  // namespace
}  // namespace pscd::test
