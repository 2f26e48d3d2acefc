// The BFD session: RFC 5880 section 6.8 and RFC 6428 section 3.7.
#include "engine/session/continuity.hpp"

#include <gtest/gtest.h>

namespace pscd::oam {
namespace {

using wire::Bfd;
using wire::BfdState;
using wire::Diagnostic;
using enum wire::BfdState;

constexpr std::uint32_t mine = 100;
constexpr std::uint32_t theirs = 200;

Bfd peer(BfdState state, std::uint32_t interval_us = 1'000'000) {
  return {.state = state,
          .my_discriminator = theirs,
          .your_discriminator = mine,
          .desired_tx_us = interval_us,
          .required_rx_us = interval_us};
}

Bfd with_final(Bfd packet) {
  packet.final = true;
  return packet;
}

// With nothing left to send and, if up, the Poll Sequence over.
Continuity session_in(BfdState state, std::uint32_t peer_interval_us = 3300) {
  Continuity session(mine, 3300us);
  if (state != down) session.receive(peer(down));
  if (state == up) {
    session.receive(peer(up));
    session.receive(with_final(peer(up, peer_interval_us)));
  }
  session.take_packet();
  return session;
}

TEST(Continuity, StartsDownAtOnePacketASecond) {
  Continuity session(mine, 3300us);
  EXPECT_EQ(session.take_packet(), (Bfd{.state = down,
                                        .multiplier = 3,
                                        .my_discriminator = mine,
                                        .desired_tx_us = 1'000'000,
                                        .required_rx_us = 1'000'000}));
  EXPECT_EQ(session.transmit_interval(), 1s);
  EXPECT_EQ(session.detection_time(), 3s);
  EXPECT_FALSE(session.lost());
}

TEST(Continuity, StateMachine) {
  const struct {
    BfdState from, received, to;
  } cases[] = {
      {down, admin_down, down}, {down, down, init}, {down, init, up}, {down, up, down},
      {init, admin_down, down}, {init, down, init}, {init, init, up}, {init, up, up},
      {up, admin_down, down},   {up, down, down},   {up, init, up},   {up, up, up},
  };
  for (const auto& [from, received, to] : cases) {
    SCOPED_TRACE(testing::Message() << int(from) << " receives " << int(received));
    Continuity session = session_in(from);
    session.receive(peer(received));
    EXPECT_EQ(session.state(), to);
    EXPECT_EQ(session.urgent(), from != to);
    EXPECT_EQ(session.diagnostic(),
              to == down && from != down ? Diagnostic::neighbor_down : Diagnostic::none);
    EXPECT_EQ(session.packet().your_discriminator, theirs);
    EXPECT_FALSE(session.lost());
  }
}

TEST(Continuity, PollsForItsRateAndTrustsItOnlyAfterTheFinal) {
  Continuity session = session_in(init);
  session.receive(peer(up, 3300));
  for (int repeat = 0; repeat < 2; ++repeat) {
    const Bfd poll = session.take_packet();
    EXPECT_TRUE(poll.poll);
    EXPECT_EQ(poll.desired_tx_us, 3300U);
    EXPECT_EQ(poll.required_rx_us, 3300U);
  }
  EXPECT_EQ(session.transmit_interval(), 3300us);
  EXPECT_EQ(session.detection_time(), 3s);
  session.receive(with_final(peer(up, 3300)));
  EXPECT_FALSE(session.packet().poll);
  EXPECT_EQ(session.detection_time(), 9900us);
  EXPECT_FALSE(session.steady());
  session.receive(peer(up, 3300));
  EXPECT_TRUE(session.steady());
}

// Section 6.8.3.
TEST(Continuity, ASlowerRateIsExpectedAtOnceButUsedOnlyAfterTheFinal) {
  Continuity session(mine, 10s);
  session.receive(peer(init));
  EXPECT_EQ(session.packet().desired_tx_us, 10'000'000U);
  EXPECT_EQ(session.transmit_interval(), 1s);
  EXPECT_EQ(session.detection_time(), 30s);
  session.receive(with_final(peer(up)));
  EXPECT_EQ(session.transmit_interval(), 10s);
}

TEST(Continuity, AnswersAPollAtOnceInAnyState) {
  for (const BfdState state : {down, init, up}) {
    Continuity session = session_in(state);
    Bfd poll = peer(state == init ? down : up, 3300);
    poll.poll = true;
    session.receive(poll);
    EXPECT_TRUE(session.urgent());
    EXPECT_FALSE(session.steady());
    EXPECT_TRUE(session.take_packet().final);
    EXPECT_FALSE(session.urgent());
    EXPECT_FALSE(session.take_packet().final);
  }
}

// Section 6.5 allows neither both bits in one packet nor an extra packet for a Poll.
TEST(Continuity, ItsOwnPollFollowsAFinalOnTheNextPeriodicPacket) {
  Continuity session = session_in(init);
  Bfd poll = peer(up, 3300);
  poll.poll = true;
  session.receive(poll);
  const Bfd answer = session.take_packet();
  EXPECT_TRUE(answer.final && !answer.poll);
  EXPECT_FALSE(session.urgent());
  EXPECT_TRUE(session.packet().poll);
}

TEST(Continuity, TheSlowerEndSetsTheRateOfEachDirection) {
  Continuity session = session_in(up);
  Bfd slower = peer(up);
  slower.desired_tx_us = 100'000;
  slower.required_rx_us = 50'000;
  slower.multiplier = 5;
  session.receive(slower);
  EXPECT_EQ(session.transmit_interval(), 50ms);
  EXPECT_EQ(session.detection_time(), 500ms);
  session.receive(peer(up, 1000));
  EXPECT_EQ(session.transmit_interval(), 3300us);
  EXPECT_EQ(session.detection_time(), 9900us);
  EXPECT_TRUE(session.urgent());
}

// Section 6.8.7.
TEST(Continuity, SendsNothingPeriodicToAPeerThatWantsNone) {
  Bfd demanding = peer(up, 3300);
  demanding.demand = true;
  for (const Bfd& packet : {demanding, peer(up, 0)}) {
    Continuity session = session_in(up);
    session.receive(packet);
    EXPECT_EQ(session.transmit_interval(), std::nullopt);
    session.receive(peer(up, 3300));
    EXPECT_TRUE(session.urgent());
  }
}

TEST(Continuity, SendsAgainOnceThatPeerIsForgotten) {
  Continuity session = session_in(up);
  session.receive(peer(admin_down, 0));
  session.take_packet();
  session.timeout();
  EXPECT_EQ(session.transmit_interval(), 1s);
  EXPECT_TRUE(session.urgent());
}

TEST(Continuity, JitterTakesOffUpToAQuarter) {
  EXPECT_EQ(jittered(1s, 0), 1s);
  EXPECT_GE(jittered(1s, 255), 750ms);
  EXPECT_LT(jittered(1s, 255), 760ms);
}

TEST(Continuity, IsLostFromATimeoutUntilItIsUpAgain) {
  Continuity session = session_in(up);
  session.timeout();
  EXPECT_TRUE(session.lost() && session.urgent());
  const Bfd packet = session.take_packet();
  EXPECT_EQ(packet.state, down);
  EXPECT_EQ(packet.diagnostic, Diagnostic::detection_expired);
  EXPECT_EQ(packet.desired_tx_us, 1'000'000U);
  session.receive(peer(down));
  EXPECT_TRUE(session.lost());
  session.receive(peer(up));
  EXPECT_FALSE(session.lost());
  EXPECT_EQ(session.diagnostic(), Diagnostic::none);
}

TEST(Continuity, ForgetsThePeersDiscriminatorAtTheSecondTimeout) {
  Continuity session = session_in(up);
  session.timeout();
  EXPECT_EQ(session.packet().your_discriminator, theirs);
  session.timeout();
  EXPECT_EQ(session.packet().your_discriminator, 0U);
}

TEST(Continuity, ARemoteDefectIsNoLocalLoss) {
  for (const Diagnostic reason : {Diagnostic::detection_expired, Diagnostic::path_down,
                                  Diagnostic::misconnectivity, Diagnostic::neighbor_down}) {
    Continuity session = session_in(up);
    Bfd indication = peer(down);
    indication.diagnostic = reason;
    session.receive(indication);
    EXPECT_EQ(session.remote_defect(), reason != Diagnostic::neighbor_down);
    EXPECT_FALSE(session.lost());
    EXPECT_EQ(session.detection_time(), 3s);
    session.receive(peer(init));
    EXPECT_FALSE(session.remote_defect());
  }
}

TEST(Continuity, SilenceAfterAdminDownIsNoLoss) {
  Continuity session = session_in(up);
  session.receive(peer(admin_down));
  session.timeout();
  session.timeout();
  EXPECT_FALSE(session.lost());
  session.receive(peer(down));
  session.timeout();
  EXPECT_TRUE(session.lost());
}

TEST(Continuity, APeerMayRestartWithANewDiscriminator) {
  Continuity session = session_in(up);
  Bfd reborn = peer(down);
  reborn.my_discriminator = 201;
  reborn.your_discriminator = 0;
  ASSERT_TRUE(session.is_mine(reborn));
  session.receive(reborn);
  EXPECT_EQ(session.take_packet().your_discriminator, 201U);
  reborn.state = init;
  reborn.your_discriminator = mine;
  session.receive(reborn);
  EXPECT_EQ(session.state(), up);
}

// RFC 6428 section 3.2 and figure 7.
TEST(Continuity, HeldDownItKeepsItsStateAndDiagnostic) {
  Continuity session = session_in(up);
  session.hold_down(Diagnostic::path_down);
  session.receive(peer(down));
  session.receive(peer(init));
  EXPECT_EQ(session.state(), down);
  session.timeout();
  EXPECT_EQ(session.take_packet().diagnostic, Diagnostic::path_down);
  session.hold_down(Diagnostic::none);
  EXPECT_TRUE(session.urgent());
  session.receive(peer(init));
  EXPECT_EQ(session.state(), up);
}

}  // namespace
}  // namespace pscd::oam
