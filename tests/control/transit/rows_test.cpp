// The rules and the live changes of transits, section checks and 1:n domains.
#include <gmock/gmock.h>

#include "tests/control/operator.hpp"

namespace pscd::test {
namespace {

using testing::HasSubstr;

TEST(TransitRows, AnLspIsALegOrAnEndPointAndNeverBoth) {
  OperatedNode node(TwoDomains{}.text());
  node.ask("add lsp x port=w in_label=20 out_label=20");
  node.ask("add lsp y port=p in_label=21 out_label=21");
  EXPECT_THAT(node.refusal("add transit t lsps=['x']"), HasSubstr("the names of two LSPs"));
  EXPECT_THAT(node.refusal("add transit t lsps=['x','x']"), HasSubstr("two different LSPs"));
  EXPECT_THAT(node.refusal("add transit t lsps=['x','w1']"),
              HasSubstr("is an end point of domain"));
  EXPECT_THAT(node.refusal("add transit t lsps=['x','q']"), HasSubstr("no lsp named"));
  node.ask("add transit t lsps=['x','y']");
  EXPECT_THAT(node.refusal("add transit u lsps=['y','x']"), HasSubstr("already used by transit"));
  EXPECT_THAT(node.refusal("change domain d1 working=x"), HasSubstr("does not end here"));
  EXPECT_THAT(node.refusal("change service s1 domain= lsp=y"), HasSubstr("does not end here"));
  EXPECT_THAT(node.refusal("remove lsp x"), HasSubstr("in use by transit"));

  node.restart();
  EXPECT_EQ(node.show("lsp", "x")["transit"], "t");
  EXPECT_EQ(node.show("lsp", "x")["cc"], "off");
  node.ask("lsp x indicate sf on");
  EXPECT_EQ(node.show("transit", "t")["reason"],
            "lsp \"x\" has failed, and AIS is sent on lsp \"y\"");
  node.ask("remove transit t");
  EXPECT_EQ(node.show("lsp", "x")["cc"], "down");
}

TEST(SectionRows, ACheckIsForAPortThatFacesTheNetwork) {
  OperatedNode node(TwoDomains{}.text());
  EXPECT_THAT(node.refusal("change port c cc_interval=10ms"), HasSubstr("faces the network"));
  EXPECT_THAT(node.refusal("change port w peer_mep_id=192.0.2.2::7"), HasSubstr("set cc_interval"));
  EXPECT_THAT(node.refusal("change port w cc_interval=10ms peer_mep_id=7"), HasSubstr("such as"));
  node.ask("change port w cc_interval=10ms peer_mep_id=192.0.2.2::7");
  node.restart();
  EXPECT_EQ(node.show("port", "w")["mep_id"], "0::192.0.2.1::1000000001");
}

TEST(GroupRows, OnlyLikeMembersWithTheirOwnNumbersShareAPath) {
  OperatedNode node(TwoDomains{.d1 = "type = '1:n'\nmember = 1"}.text());
  for (const auto& [keys, error] : {std::pair("protection=p1", "already used by domain"),
                                    {"member=2", "only for a domain with type"},
                                    {"type=1:n", "member: missing"},
                                    {"type=1:n member=256", "from 1 to 255"},
                                    {"type=1:n member=1 protection=p1", "member 1 on lsp"},
                                    {"type=1:n member=2 protection=w1", "already used by domain"},
                                    {"type=1:n member=2 protection=w2", "already used by domain"},
                                    {"type=1:n member=2 protection=p1 mode=aps", "the other mode"},
                                    {"type=1:n member=2 revertive=false", "is revertive"}})
    EXPECT_THAT(node.refusal(std::string("change domain d2 ") + keys), HasSubstr(error));
  node.ask("domain d2 force");
  node.ask("change domain d2 type=1:n member=2 protection=p1");
  EXPECT_EQ(node.show("domain", "d1")["holder"], 2);
  EXPECT_THAT(node.refusal("change service s2 out_label=500001"), HasSubstr("on the shared lsp"));
  EXPECT_THAT(node.refusal("change service s2 hitless=true"), HasSubstr("is 1:n"));

  node.ask("change lsp p1 bandwidth=10M");
  for (const char* name : {"s1", "s2"})
    node.ask(std::string("change service ") + name + " bandwidth=10M");
  EXPECT_THAT(node.refusal("change service s2 bandwidth=11M"), HasSubstr("would not fit"));
}

TEST(GroupRows, TheSharedLspCarriesTheServicesOfEveryMember) {
  const auto startup = startup_from("[node]\nname = 'a'\nid = '192.0.2.1'\n" +
                                    TwoDomains{.d1 = "type = '1:n'\nmember = 1"}.text());
  control::Model& model = startup.loaded->model;
  config::Domain second = *model.find<config::Domain>("d2");
  second.type = psc::ProtectionType::one_to_n;
  second.member = 2;
  second.protection = "p1";
  control::Transaction change(model);
  change.put(second);
  ASSERT_TRUE(change.check().empty());
  const auto count = [&](const char* lsp) {
    return control::service::services_on(model, *model.find<config::Lsp>(lsp)).size();
  };
  EXPECT_EQ(count("p1"), 2U);
  EXPECT_EQ(count("w2"), 1U);
  EXPECT_EQ(count("p2"), 0U);
}

}  // namespace
}  // namespace pscd::test
