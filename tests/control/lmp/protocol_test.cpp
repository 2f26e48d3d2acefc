#include "tests/control/lmp/fixture.hpp"

namespace pscd::lmp::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

TEST_F(Lmp, TheHigherNodeIdWinsTheContentionAndAllIdsAreLearnt) {
  start();
  expect_sound();
  EXPECT_EQ(sent(a, Type::config_ack), 1);
  EXPECT_EQ(sent(z, Type::config_ack), 0);
}

TEST_F(Lmp, APassiveEndSendsNoConfig) {
  z.config.channels[1].passive = true;
  start();
  expect_sound();
  EXPECT_EQ(sent(z, Type::config), 0);
}

TEST_F(Lmp, IntervalsThatAreTurnedDownAreNegotiated) {
  a.config.channels[1].hello_ms = {300, 300, 1000};
  start();
  EXPECT_EQ(sent(a, Type::config_nack), 1);
  EXPECT_EQ(z.channel().intervals(), (Intervals{300, 900}));
  expect_sound();
}

TEST_F(Lmp, IntervalsThatCannotMeetAreNamed) {
  a.config.channels[1].hello_ms = {300, 300, 400};
  z.config.channels[1].hello_ms = {100, 100, 200};
  start();
  EXPECT_FALSE(z.neighbor->up());
  EXPECT_THAT(z.channel().trouble(), HasSubstr("300 ms"));
}

TEST_F(Lmp, RetransmissionBacksOff) {
  cut = {1};
  a.restart();
  z.restart();
  for (const auto& [wait, resent] :
       {std::pair(490ms, 0U), {20ms, 1U}, {980ms, 1U}, {20ms, 2U}, {1980ms, 2U}}) {
    run(wait);
    EXPECT_EQ(sent(a, Type::config, Counters::resent), resent);
    EXPECT_EQ(sent(a, Type::config), 1);
  }
}

TEST_F(Lmp, AnAdministrativeDownReachesTheFarEndAtOnce) {
  start();
  a.config.channels[1].admin_up = false;
  a.apply();
  run(20ms);
  EXPECT_EQ(a.channel().state(), Channel::State::down);
  EXPECT_EQ(z.channel().state(), Channel::State::down);
  run(5s);
  EXPECT_FALSE(z.neighbor->up());
  a.config.channels[1].admin_up = true;
  a.apply();
  run(2s);
  expect_sound();
}

TEST_F(Lmp, ARestartedEndLearnsOfAFaultAndItsLowerIdsAreTaken) {
  start();
  fail(a, 12, true);
  z.local.next_id = 5;
  z.restart();
  run(3s);
  EXPECT_THAT(z.indicated, ElementsAre(22));
  fail(a, 12, false);
  fail(z, 21, true);
  run(1s);
  EXPECT_THAT(z.indicated, IsEmpty());
  EXPECT_THAT(a.indicated, ElementsAre(11));
}

TEST_F(Lmp, MessageIdsWrap) {
  a.local.next_id = z.local.next_id = UINT32_MAX - 12;
  start();
  for (int round = 0; round < 10; ++round) {
    fail(z, 22, round % 2 == 0);
    run(500ms);
    EXPECT_EQ(a.indicated.contains(12), round % 2 == 0);
  }
  EXPECT_LT(z.local.next_id, 1000);
}

TEST_F(Lmp, AStatusThatComesLateIsAcknowledgedAndIgnored) {
  start();
  const auto tell = [&](std::uint32_t id, std::uint32_t condition) {
    a.neighbor->receive(std::array{1U},
                        encode({.type = Type::status,
                                .id = id,
                                .local_link = Id::of(20),
                                .statuses = {{{Id::of(21), false, false, condition}}}}),
                        now);
  };
  const std::uint32_t before = sent(a, Type::status_ack);
  tell(9001, ChannelStatus::okay);
  tell(9000, ChannelStatus::failed);
  EXPECT_THAT(a.indicated, IsEmpty());
  EXPECT_EQ(sent(a, Type::status_ack), before + 2);
}

TEST_F(Lmp, AMismatchNamesThePropertyAndClearsWhenEitherEndIsMended) {
  const Switching right =
      std::exchange(z.link_config().data_links[1].switching, {1, 2, 0, 0x4cee'6b28});
  start();
  EXPECT_THAT(a.link().alarms(),
              ElementsAre("p: the bandwidth is 10000 Mbit/s here and 1000 Mbit/s at the far end"));
  EXPECT_EQ(a.link().state(), Link::State::init);
  EXPECT_EQ(a.noticed(Notice::data_link_mismatch), 1);
  z.link_config().data_links[1].switching = right;
  z.apply();
  run(1s);
  expect_sound();
}

TEST_F(Lmp, NumberedLinksCorrelateWithoutVerification) {
  const auto id = [](std::uint32_t number) {
    return Id::of(0, *config::parse_address((number % 10 == 0 ? "2001:db8::" : "192.0.2.") +
                                            std::to_string(number)));
  };
  for (End* end : {&a, &z}) {
    LinkConfig& link = end->link_config();
    link.verification = false;
    link.local = id(end->base);
    link.remote = id(30 - end->base);
    for (DataLinkConfig& each : link.data_links)
      each.local = id(each.if_index), each.remote = id(wiring.at(each.if_index));
  }
  start();
  EXPECT_EQ(a.link().state(), Link::State::up);
  EXPECT_FALSE(samples.contains(Type::test));
  z.link_config().remote = id(90);
  z.apply();
  run(1s);
  EXPECT_THAT(a.link().alarms(), ElementsAre(HasSubstr("2001:db8::90")));
}

TEST_F(Lmp, ASwappedPairIsNamedAtBothEnds) {
  const auto straight = std::exchange(wiring, {{11, 22}, {12, 21}, {22, 11}, {21, 12}});
  start();
  for (End* end : {&a, &z}) EXPECT_THAT(end->link().alarms(), ElementsAre("w and p are swapped"));
  wiring = straight;
  a.link().request_verification();
  run(3s);
  expect_sound();
}

TEST_F(Lmp, ADeadDataLinkFailsItsTestAndIndicatesNothing) {
  cut = {22};
  start();
  EXPECT_THAT(a.link().alarms(), ElementsAre(HasSubstr("p: its Test messages do not reach")));
  EXPECT_EQ(a.link().data_links[1].failures[DataLink::active], 1);
  EXPECT_THAT(a.indicated, IsEmpty());
}

TEST_F(Lmp, FibresThatAreCrossedOneWayOnlyAreNamedAndTheTestsEnd) {
  wiring = {{11, 22}, {12, 21}, {21, 11}, {22, 12}};
  start();
  EXPECT_THAT(
      a.link().alarms(),
      testing::Contains("w: it sends to interface 22 of the far end, and receives from 21"));
  const std::uint32_t runs = sent(a, Type::begin_verify), summaries = sent(a, Type::summary);
  run(30s);
  EXPECT_EQ(sent(a, Type::begin_verify), runs);
  EXPECT_EQ(sent(a, Type::summary), summaries);
}

TEST_F(Lmp, ALinkThatCanLearnNoIdsSaysSo) {
  z.link_config().verification = a.link_config().verification = false;
  start();
  EXPECT_THAT(a.link().alarms(), ElementsAre(HasSubstr("ids are not known")));
}

TEST_F(Lmp, ALinkThatIsMadeAgainStillManagesFaults) {
  start();
  fail(a, 11, true);
  fail(z, 22, true);
  run(1s);
  const auto links = std::exchange(a.config.links, {});
  a.apply();
  a.config.links = links;
  a.apply();
  run(1s);
  EXPECT_THAT(z.indicated, IsEmpty());
  EXPECT_THAT(a.indicated, ElementsAre(12));
  z.link_config().fault_management = false;
  z.apply();
  run(1s);
  EXPECT_THAT(a.indicated, IsEmpty());
}

TEST_F(Lmp, ASecondChannelThatHasNoPartnerLeavesTheFirstAlone) {
  start();
  const std::uint32_t acks = sent(a, Type::config_ack);
  a.neighbor->receive(std::array{1U},
                      encode({.type = Type::config,
                              .local_channel = 2,
                              .local_node = 2,
                              .id = 9000,
                              .config = {{150, 500}}}),
                      now);
  EXPECT_EQ(sent(a, Type::config_ack), acks);
  EXPECT_EQ(a.channel().state(), Channel::State::up);
}

TEST_F(Lmp, TakingALinkAwayWithdrawsItsIndication) {
  start();
  fail(z, 21, true);
  run(100ms);
  EXPECT_THAT(a.indicated, ElementsAre(11));
  a.config.links.clear();
  a.apply();
  EXPECT_THAT(a.indicated, IsEmpty());
}

TEST_F(Lmp, BothEndsAgreeAfterAnyRunOfFaults) {
  for (unsigned seed = 0; seed < 150 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Network net(seed);
    net.a.config.channels[2] = net.z.config.channels[2] = {};
    net.loss_percent = seed % 40;
    net.jitter_ms = seed % 7 * 20;
    net.start();
    for (int step = 0; step < 20; ++step) {
      End& end = net.random() % 2 == 0 ? net.a : net.z;
      const auto pick = static_cast<std::uint32_t>(1 + net.random() % 2);
      switch (net.random() % 6) {
        case 0: end.restart(); break;
        case 1: net.cut.insert(pick); break;
        case 2: net.cut.clear(); break;
        case 3: end.link().request_verification(); break;
        default: fail(end, end.base + pick, net.random() % 2 == 0);
      }
      net.run(net.random() % 1000 * 1ms);
    }
    net.cut.clear();
    net.loss_percent = net.jitter_ms = 0;
    net.run(30s);
    for (const auto& [near, far] : {std::pair(&net.a, &net.z), {&net.z, &net.a}}) {
      EXPECT_EQ(near->link().state(), Link::State::up);
      EXPECT_THAT(near->link().alarms(), IsEmpty());
      for (const DataLink& each : far->link().data_links)
        EXPECT_EQ(near->indicated.contains(net.wiring.at(each.config.if_index)), each.failed_here);
    }
  }
}

TEST_F(Lmp, AStatusRequestIsRepeatedUntilItIsAnswered) {
  never_arrives = Type::status_request;
  start();
  run(1min);
  ASSERT_EQ(sent(z, Type::status_response), 0);
  never_arrives.reset();
  run(10s);
  const std::uint32_t answers = sent(z, Type::status_response);
  EXPECT_GT(answers, 0);
  run(1min);
  EXPECT_EQ(sent(z, Type::status_response), answers);
}

}  // namespace
}  // namespace pscd::lmp::test
