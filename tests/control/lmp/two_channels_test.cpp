// A neighbour with more than one control channel.
#include "tests/control/lmp/fixture.hpp"

namespace pscd::lmp::test {
namespace {

using testing::ElementsAre;

TEST_F(Lmp, LosingOneChannelChangesNothingAndLosingAllOnlyDegrades) {
  add_channel();
  start();
  fail(z, 21, true);
  run(1s);
  cut = {1};
  run(1s);
  EXPECT_EQ(a.noticed(Notice::unprotected), 1);
  EXPECT_EQ(a.link().state(), Link::State::up);
  cut = {1, 2};
  run(1s);
  EXPECT_EQ(a.link().state(), Link::State::degraded);
  EXPECT_THAT(a.indicated, ElementsAre(11));
  fail(z, 21, false);
  cut.clear();
  run(5s);
  expect_sound();
  EXPECT_EQ(a.noticed(Notice::not_degraded), 1);
}

TEST_F(Lmp, TwoChannelsCanShareTheirAddresses) {
  add_channel();
  one_path = true;
  start();
  expect_sound();
  EXPECT_EQ(a.neighbor->channels_up(), 2);
  EXPECT_EQ(z.channel(2).remote_id(), 2);
}

// Starts both ends with two channels, which overtake each other as the seed has it.
void start_with_two_channels(Network& net) {
  net.jitter_ms = 20;
  net.each_in_order = true;
  for (End* end : {&net.a, &net.z}) {
    end->config.channels[1].dead_ms.wanted = 2000;
    end->config.channels[2] = end->config.channels[1];
    end->restart();
  }
}

// A verification that stalls is given up after 11 s, and one that is not answered after 3.5 s.
void expect_verified_at_the_first_attempt(Network& net) {
  net.run(8s);
  for (End* end : {&net.a, &net.z}) {
    EXPECT_FALSE(end->link().verifying());
    EXPECT_EQ(end->link().verifier.trouble(), "");
    for (const DataLink& each : end->link().data_links)
      EXPECT_EQ(each.tests[DataLink::active], DataLink::Test::passed);
  }
}

TEST(LmpWithTwoChannels, OneRestartThatShowsOnBothIsNotTakenForTwo) {
  for (unsigned seed = 1; seed <= 200 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Network net(seed);
    start_with_two_channels(net);
    expect_verified_at_the_first_attempt(net);
  }
}

TEST(LmpWithTwoChannels, AVerificationOutlivesTheFirstWheneverThatIsCut) {
  for (unsigned seed = 1; seed <= 200 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Network net(seed);
    start_with_two_channels(net);
    net.run(seed % 50 * 5ms);
    net.cut = {1};
    expect_verified_at_the_first_attempt(net);
  }
}

TEST_F(Lmp, ASecondRestartIsNoticedOnWhicheverChannelItShows) {
  for (const auto& lost : {std::set<std::uint32_t>{}, {1}, {2}}) {
    SCOPED_TRACE("channels lost: " + testing::PrintToString(lost));
    cut.clear();
    add_channel();
    start();
    z.restart();
    run(200ms);
    fail(z, 21, true);
    run(100ms);
    ASSERT_THAT(a.indicated, ElementsAre(11));
    cut = lost;
    z.local.next_id = 1;
    z.restart();
    run(3s);
    fail(z, 22, true);
    run(100ms);
    EXPECT_THAT(a.indicated, ElementsAre(12));
  }
}

// RFC 4204 section 3.2.3: every message on a channel that is being taken down has the flag.
TEST_F(Lmp, AQuestionThatTakesItsChannelDownIsAnsweredOnAnother) {
  add_channel();
  start();
  const auto answers = [&](std::uint32_t id) {
    return a.channel(id).counters.messages[ordinal(Type::status_response)][Counters::sent];
  };
  const std::array before{answers(1), answers(2)};
  const Message question{.type = Type::status_request,
                         .channel_down = true,
                         .id = ++z.local.next_id,
                         .local_link = Id::of(z.base)};
  a.neighbor->receive(std::array{1U}, encode(question), now);
  EXPECT_EQ(a.channel(1).state(), Channel::State::down);
  EXPECT_EQ(answers(1), before[0]);
  EXPECT_EQ(answers(2), before[1] + 1);
}

}  // namespace
}  // namespace pscd::lmp::test
