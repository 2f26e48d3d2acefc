// The defects that an LSP detects itself: RFC 6428 section 3.7 and RFC 6427 section 5.3.
#include "tests/engine/path/path_fixture.hpp"

namespace pscd::oam {
namespace {

using test::hex;
using test::start;
using wire::BfdState;
using wire::Channel;
using wire::Diagnostic;

const std::string init_to_us = "20800318 000000c8 00000064 000f4240 000f4240 00000000";
const std::string init_to_another = "20800318 000000c8 00000065 000f4240 000f4240 00000000";
const std::string down_to_us = "21400318 000000c8 00000064 000f4240 000f4240 00000000";
const std::string peer_id = "0001000c 00000001 00000002 00030004";

class PathDefects : public test::PathFixture {
 protected:
  PathDefects() {
    paths.add(0, config, start);
    receive(Channel::continuity, init_to_us);
  }

  void replace() {
    paths.remove(0);
    paths.add(0, config, start);
  }
  Drop receive(Channel channel, const std::string& digits, Duration time = 0s) {
    return paths.receive(0, 0, channel, hex(digits), start + time);
  }
  Defects at(Duration time) {
    paths.poll(start + time, 1);
    return paths.defects(0);
  }
  Defects fault(const std::string& digits, Duration time = 0s) {
    EXPECT_EQ(receive(Channel::fault, digits, time), Drop::none);
    return at(time);
  }
  const Continuity& bfd() const { return sessions[session_of(0)].bfd; }

  LspConfig config{.in_label = wire::Label{100}, .measure = true, .peer_mep_id = {{1, 2, 3, 4}}};
};

TEST_F(PathDefects, TheStateInAVerificationIsIgnored) {
  EXPECT_EQ(receive(Channel::verification, down_to_us + peer_id), Drop::none);
  EXPECT_TRUE(at(0s).empty());
  EXPECT_EQ(bfd().state(), BfdState::up);
  EXPECT_FALSE(paths.status(0).remote_defect);
}

TEST_F(PathDefects, AStrangerIsAMisconnectionUntilUnheardForThreeAndAHalfSeconds) {
  for (const std::string& stranger :
       {init_to_us + "0001000c 00000001 00000002 00030005",
        init_to_us + "0000000c 00000001 00000002 00030004", init_to_another + peer_id}) {
    SCOPED_TRACE(stranger);
    replace();
    receive(Channel::verification, stranger);
    EXPECT_EQ(at(0s), Defects{Defect::misconnectivity});
    receive(Channel::verification, stranger, 1s);
    receive(Channel::verification, init_to_us + peer_id, 2s);
    receive(Channel::continuity, init_to_us, 2s);
    EXPECT_EQ(bfd().state(), BfdState::down);
    EXPECT_EQ(bfd().diagnostic(), Diagnostic::misconnectivity);
    EXPECT_TRUE(signal_fail(at(4499ms)));
    EXPECT_EQ(paths.next_deadline(), start + 4500ms);
    EXPECT_TRUE(at(4500ms).empty());
    EXPECT_EQ(paths.status(0).signal_failures, 1U);
  }
}

TEST_F(PathDefects, AWrongDiscriminatorIsAMisconnectionOnlyUnderVerification) {
  EXPECT_EQ(receive(Channel::continuity, init_to_another), Drop::wrong_discriminator);
  EXPECT_EQ(at(0s), Defects{Defect::misconnectivity});
  config.peer_mep_id.reset();
  replace();
  EXPECT_EQ(receive(Channel::continuity, init_to_another), Drop::wrong_discriminator);
  EXPECT_EQ(receive(Channel::verification, init_to_us + peer_id), Drop::oam_disabled);
  EXPECT_TRUE(at(0s).empty());
}

TEST_F(PathDefects, DropsAreNamed) {
  EXPECT_EQ(receive(Channel::continuity, "20"), Drop::bad_bfd);
  EXPECT_EQ(receive(Channel::verification, init_to_us), Drop::bad_bfd);
  EXPECT_EQ(receive(Channel::fault, "10"), Drop::bad_fault_message);
  config.cc_interval.reset();
  replace();
  EXPECT_EQ(receive(Channel::continuity, init_to_us), Drop::oam_disabled);
}

TEST_F(PathDefects, AnAlarmIsAFailureOnlyWithLinkDown) {
  EXPECT_TRUE(fault("10010001 00").empty());
  EXPECT_EQ(bfd().state(), BfdState::up);
  EXPECT_EQ(fault("10010201 00"), Defects{Defect::link_down_indication});
  EXPECT_EQ(bfd().state(), BfdState::down);
  EXPECT_EQ(bfd().diagnostic(), Diagnostic::path_down);
}

TEST_F(PathDefects, EachConditionLastsThreeAndAHalfOfItsRefreshTimes) {
  fault("10010201 00");
  fault("10020214 00");  // the link-down flag means nothing in a lock report
  fault("10010201 00", 1s);
  EXPECT_EQ(at(4499ms), (Defects{Defect::link_down_indication, Defect::lock_report}));
  EXPECT_EQ(at(4500ms), Defects{Defect::lock_report});
  EXPECT_TRUE(signal_fail(at(69999ms)));
  EXPECT_TRUE(at(70s).empty());
}

TEST_F(PathDefects, ARemovalMustMatchTypeAndInterface) {
  const Defects locked{Defect::lock_report};
  EXPECT_EQ(fault("10020014 0a 0108 00000001 00000005"), locked);
  EXPECT_EQ(fault("10020114 0a 0108 00000001 00000006"), locked);
  EXPECT_EQ(fault("10020114 00"), locked);
  EXPECT_EQ(fault("10010114 0a 0108 00000001 00000005"), locked);
  EXPECT_TRUE(fault("10020114 0a 0108 00000001 00000005").empty());
}

}  // namespace
}  // namespace pscd::oam
