#include <gmock/gmock.h>

#include "tests/control/ldp/network.hpp"

namespace pscd::ldp::test {
namespace {

using testing::HasSubstr;

struct LdpPseudowire : testing::Test, Network {
  void signal(const Offer& of_a, const Offer& of_z) {
    a.offer(7, of_a);
    z.offer(7, of_z);
    run(1s);
  }
  void expect_up(bool control_word) {
    for (const auto& [end, label] : {std::pair(&a, 200U), {&z, 100U}}) {
      const Agreement agreed = end->agreement(7);
      EXPECT_EQ(std::tie(agreed.trouble, agreed.out_label, agreed.control_word),
                std::tuple("", label, control_word));
    }
  }
  static Fec element(std::optional<std::uint32_t> pw_id, std::uint32_t group = 0) {
    return {.kind = Fec::pseudowire,
            .control_word = true,
            .pw_type = Fec::ethernet,
            .group = group,
            .pw_id = pw_id,
            .mtu = pw_id ? std::optional<std::uint16_t>(1500) : std::nullopt};
  }
};

TEST_F(LdpPseudowire, LabelsAreExchangedAndAWithdrawalIsAnswered) {
  signal({100}, {200});
  expect_up(true);
  z.offer(7, std::nullopt);
  run(100ms);
  EXPECT_THAT(a.agreement(7).trouble, HasSubstr("no label"));
  const Message release = a.sent_of(Type::release).at(0);
  EXPECT_EQ(release.label, 200);
  EXPECT_FALSE(release.fecs.at(0).mtu);
  signal({100}, {200});
  expect_up(true);
}

TEST_F(LdpPseudowire, AnEndThatWantsTheControlWordGivesItUp) {
  a.offer(7, Offer{100});
  run(1s);
  z.offer(7, Offer{200, false});
  run(1s);
  expect_up(false);
  EXPECT_EQ(a.sent_of(Type::withdraw).at(0).report->status, Status::wrong_c_bit);
  EXPECT_TRUE(z.sent_of(Type::release).empty());
}

TEST_F(LdpPseudowire, AChangeOfPreferenceIsNegotiatedByARequest) {
  signal({100}, {200, false});
  signal({100}, {200, true});
  expect_up(true);
  EXPECT_EQ(a.sent_of(Type::mapping).back().request_id, z.sent_of(Type::request).at(0).id);
  signal({100, false}, {200});
  expect_up(false);
}

TEST_F(LdpPseudowire, ARequestThatIsNoLongerWantedIsAborted) {
  signal({100}, {200});
  z.reads = false;
  signal({100, false}, {200});
  a.offer(7, std::nullopt);
  z.reads = true;
  run(1s);
  EXPECT_EQ(a.sent_of(Type::abort).at(0).request_id, a.sent_of(Type::request).at(0).id);
  EXPECT_TRUE(z.sent_of(Type::notification).empty());
}

TEST_F(LdpPseudowire, MtusMustMatch) {
  signal({100}, {200, true, 9000});
  EXPECT_EQ(a.agreement(7).trouble, "the MTU is 1500 here and 9000 at the peer");
  signal({100}, {200});
  expect_up(true);
}

TEST_F(LdpPseudowire, StatusGoesByNotificationAndTheLabelStays) {
  signal({100}, {200});
  signal({100}, {200, true, 1500, wire::PwStatus::client_faults});
  EXPECT_EQ(a.agreement(7).trouble, "the peer's client port has failed");
  EXPECT_EQ(a.agreement(7).out_label, 200);
  signal({100}, {200});
  expect_up(true);
  EXPECT_TRUE(z.sent_of(Type::withdraw).empty());
}

TEST_F(LdpPseudowire, APeerWithNoStatusIsToldByWithdrawal) {
  a.offer(7, Offer{100});
  run(1s);
  tell_a({{.type = Type::mapping, .fecs = {element(7)}, .label = 200}});
  a.offer(7, Offer{100, true, 1500, wire::PwStatus::client_faults});
  run(100ms);
  EXPECT_EQ(z.session().pseudowires.mapped(), 0);
  EXPECT_TRUE(a.sent_of(Type::notification).empty());
  a.offer(7, Offer{100});
  run(100ms);
  EXPECT_EQ(a.agreement(7).trouble, "");
}

TEST_F(LdpPseudowire, AGroupCanBeReportedOnAndWithdrawnAtOnce) {
  for (const std::uint32_t pw_id : {1U, 2U, 3U}) a.offer(pw_id, Offer{100 + pw_id});
  run(1s);
  for (const std::uint32_t pw_id : {1U, 2U, 3U})
    tell_a({{.type = Type::mapping,
             .fecs = {element(pw_id, pw_id % 2)},
             .label = 200 + pw_id,
             .pw_status = 0}});
  tell_a({{.type = Type::notification,
           .report = Report{Status::pw_status},
           .fecs = {element({}, 1)},
           .pw_status = 1}});
  EXPECT_EQ(a.agreement(2).trouble, "");
  EXPECT_EQ(a.agreement(3).trouble, "the peer is not forwarding");
  tell_a({{.type = Type::withdraw, .fecs = {element({}, 1)}}});
  EXPECT_EQ(a.session().pseudowires.mapped(), 1);
}

TEST_F(LdpPseudowire, AReleaseThatWasNotAskedForTakesItDown) {
  signal({100}, {200});
  tell_a({{.type = Type::release, .fecs = {element(7)}, .label = 100}});
  run(100ms);
  EXPECT_EQ(a.agreement(7).trouble, "the peer has released our label");
  run(10s);
  expect_up(true);
  tell_a({{.type = Type::release, .fecs = {element(7)}}});
  tell_a({{.type = Type::request, .id = 5, .fecs = {element(7)}}});
  expect_up(true);
}

TEST_F(LdpPseudowire, BothEndsAgreeAfterAnyRunOfChanges) {
  for (unsigned seed = 0; seed < 400 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Network net(seed);
    std::map<const End*, Offer> last;
    for (unsigned step = 0; step < 14; ++step) {
      const bool ending = step >= 12;
      End& end = (ending ? step : net.random()) % 2 == 0 ? net.a : net.z;
      const auto draw = [&](unsigned one_in) { return net.random() % one_in == 0; };
      if (draw(15)) net.restart(end);
      last[&end] = {draw(3) ? 100U : 101U, !draw(3),
                    static_cast<std::uint16_t>(!ending && draw(4) ? 9000 : 1500),
                    !ending && draw(4) ? 1U : 0U};
      end.offer(7, !ending && draw(5) ? std::nullopt : std::optional(last[&end]));
      end.reads = !draw(3);
      net.run(net.random() % 4 * (draw(4) ? 500ms : 10ms));
    }
    net.a.reads = net.z.reads = true;
    net.run(20s);
    for (const auto& [near, far] : {std::pair(&net.a, &net.z), {&net.z, &net.a}}) {
      EXPECT_EQ(near->agreement(7).trouble, "");
      EXPECT_EQ(near->agreement(7).out_label, last[far].label);
      EXPECT_EQ(near->agreement(7).control_word, far->agreement(7).control_word);
      EXPECT_LE(near->agreement(7).control_word, last[near].control_word);
    }
  }
}

}  // namespace
}  // namespace pscd::ldp::test
