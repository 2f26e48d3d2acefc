// A domain that restarts on protection does not return to a path that has yet to prove sound.
#include "tests/engine/shard_fixture.hpp"

namespace pscd::test {
namespace {

using psc::Command;
using psc::Path;
using psc::State;
using wire::Channel;
using wire::Request;

class StartOnProtection : public ShardTest {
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
