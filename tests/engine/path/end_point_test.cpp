// The defects of an end point: RFC 6428 section 3.7 and RFC 6427 section 5.3.
#include "engine/path/end_point.hpp"

#include <gtest/gtest.h>

#include "tests/engine/support.hpp"

namespace pscd::oam {
namespace {

using test::hex;
using test::start;
using wire::BfdState;
using wire::Diagnostic;

const std::string init_to_us = "20800318 000000c8 00000064 000f4240 000f4240 00000000";
const std::string init_to_another = "20800318 000000c8 00000065 000f4240 000f4240 00000000";
const std::string down_to_us = "21400318 000000c8 00000064 000f4240 000f4240 00000000";
const std::string peer_id = "0001000c 00000001 00000002 00030004";

class EndPointTest : public testing::Test {
 protected:
  EndPointTest() { mep.receive_continuity(hex(init_to_us), start); }

  Defects at(Duration time) {
    mep.expire(start + time);
    return mep.update();
  }
  Defects fault(const std::string& digits, Duration time = 0s) {
    EXPECT_EQ(mep.receive_fault(hex(digits), start + time), Drop::none);
    return at(time);
  }

  LspConfig config{.in_label = wire::Label{100}, .measure = true, .peer_mep_id = {{1, 2, 3, 4}}};
  EndPoint mep{config, start};
};

TEST_F(EndPointTest, TheStateInAVerificationIsIgnored) {
  EXPECT_EQ(mep.receive_verification(hex(down_to_us + peer_id), start), Drop::none);
  EXPECT_TRUE(at(0s).empty());
  EXPECT_EQ(mep.continuity().state(), BfdState::up);
  EXPECT_FALSE(mep.status({}).remote_defect);
}

TEST_F(EndPointTest, AStrangerIsAMisconnectionUntilUnheardForThreeAndAHalfSeconds) {
  for (const std::string& stranger :
       {init_to_us + "0001000c 00000001 00000002 00030005",
        init_to_us + "0000000c 00000001 00000002 00030004", init_to_another + peer_id}) {
    SCOPED_TRACE(stranger);
    mep = EndPoint(config, start);
    mep.receive_verification(hex(stranger), start);
    EXPECT_EQ(at(0s), Defects{Defect::misconnectivity});
    mep.receive_verification(hex(stranger), start + 1s);
    mep.receive_verification(hex(init_to_us + peer_id), start + 2s);
    mep.receive_continuity(hex(init_to_us), start + 2s);
    EXPECT_EQ(mep.continuity().state(), BfdState::down);
    EXPECT_EQ(mep.continuity().diagnostic(), Diagnostic::misconnectivity);
    EXPECT_TRUE(signal_fail(at(4499ms)));
    EXPECT_EQ(mep.next_deadline(), start + 4500ms);
    EXPECT_TRUE(at(4500ms).empty());
    EXPECT_EQ(mep.status({}).signal_failures, 1U);
  }
}

TEST_F(EndPointTest, AWrongDiscriminatorIsAMisconnectionOnlyUnderVerification) {
  EXPECT_EQ(mep.receive_continuity(hex(init_to_another), start), Drop::wrong_discriminator);
  EXPECT_EQ(at(0s), Defects{Defect::misconnectivity});
  config.peer_mep_id.reset();
  mep = EndPoint(config, start);
  EXPECT_EQ(mep.receive_continuity(hex(init_to_another), start), Drop::wrong_discriminator);
  EXPECT_EQ(mep.receive_verification(hex(init_to_us + peer_id), start), Drop::oam_disabled);
  EXPECT_TRUE(at(0s).empty());
}

TEST_F(EndPointTest, DropsAreNamed) {
  EXPECT_EQ(mep.receive_continuity(hex("20"), start), Drop::bad_bfd);
  EXPECT_EQ(mep.receive_verification(hex(init_to_us), start), Drop::bad_bfd);
  EXPECT_EQ(mep.receive_fault(hex("10"), start), Drop::bad_fault_message);
  config.cc_interval.reset();
  EXPECT_EQ(EndPoint(config, start).receive_continuity(hex(init_to_us), start), Drop::oam_disabled);
}

TEST_F(EndPointTest, AnAlarmIsAFailureOnlyWithLinkDown) {
  EXPECT_TRUE(fault("10010001 00").empty());
  EXPECT_EQ(mep.continuity().state(), BfdState::up);
  EXPECT_EQ(fault("10010201 00"), Defects{Defect::link_down_indication});
  EXPECT_EQ(mep.continuity().state(), BfdState::down);
  EXPECT_EQ(mep.continuity().diagnostic(), Diagnostic::path_down);
}

TEST_F(EndPointTest, EachConditionLastsThreeAndAHalfOfItsRefreshTimes) {
  fault("10010201 00");
  fault("10020214 00");  // the link-down flag means nothing in a lock report
  fault("10010201 00", 1s);
  EXPECT_EQ(at(4499ms), (Defects{Defect::link_down_indication, Defect::lock_report}));
  EXPECT_EQ(at(4500ms), Defects{Defect::lock_report});
  EXPECT_TRUE(signal_fail(at(69999ms)));
  EXPECT_TRUE(at(70s).empty());
}

TEST_F(EndPointTest, ARemovalMustMatchTypeAndInterface) {
  const Defects locked{Defect::lock_report};
  EXPECT_EQ(fault("10020014 0a 0108 00000001 00000005"), locked);
  EXPECT_EQ(fault("10020114 0a 0108 00000001 00000006"), locked);
  EXPECT_EQ(fault("10020114 00"), locked);
  EXPECT_EQ(fault("10010114 0a 0108 00000001 00000005"), locked);
  EXPECT_TRUE(fault("10020114 0a 0108 00000001 00000005").empty());
}

TEST_F(EndPointTest, TicksOnceASecondWithoutCatchingUp) {
  EXPECT_TRUE(mep.expire(start));
  EXPECT_FALSE(mep.expire(start + 999ms));
  EXPECT_TRUE(mep.expire(start + 5500ms));
  EXPECT_EQ(mep.next_deadline(), start + 6s);
}

// RFC 6374 section 4.2.5.
TEST_F(EndPointTest, AnErrorResponseEndsMeasurementForAMinute) {
  at(0s);
  EXPECT_TRUE(mep.receive_response({.response = true, .code = 0x03}, {}, 0s));
  EXPECT_TRUE(mep.measuring(wire::Channel::loss));
  EXPECT_FALSE(mep.receive_response({.response = true, .code = 0x10}, {}, 0s));
  at(59s);
  EXPECT_FALSE(mep.measuring(wire::Channel::loss));
  at(60s);
  EXPECT_TRUE(mep.measuring(wire::Channel::loss));
}

TEST_F(EndPointTest, FramesLostToAnOutageAreNotCounted) {
  const auto respond = [&](Duration time, std::uint64_t sent) {
    mep.receive_response(
        {.code = 1, .wide_counters = true, .origin = wire::ptp_timestamp(time), .values = {sent}},
        {}, time);
    at(time);
  };
  at(0s);
  respond(1s, 0);
  mep.set(Defect::indicated_fail, true);
  at(1s);
  respond(2s, 1000);
  mep.set(Defect::indicated_fail, false);
  at(2s);
  respond(3s, 2000);
  respond(4s, 2007);
  EXPECT_EQ(mep.status({}).inbound.frames, 7U);
}

}  // namespace
}  // namespace pscd::oam
