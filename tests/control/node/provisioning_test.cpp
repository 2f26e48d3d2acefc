// Defaults, descriptions, reloads and the far end's configuration, on a running node.
#include <gmock/gmock.h>

#include "tests/control/operator.hpp"

namespace pscd::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

struct PrintedConfig {
  PrintedConfig(OperatedNode& node, const std::string& command) {
    for (const auto& line : node.ask(command)) {
      line.contains("toml") ? void(text += line.at("toml").get<std::string>())
                            : warnings.push_back(line.at("warning"));
    }
    loaded = loaded_from(text);
    EXPECT_THAT(loaded->errors, IsEmpty()) << text;
  }
  template <typename R>
  const R& row(const std::string& name) const {
    return loaded->model.require<R>(name);
  }

  std::string text;
  std::vector<std::string> warnings;
  std::unique_ptr<control::Loaded> loaded;
};

TEST(Provisioning, DefaultsHoldForRowsAddedLiveAndSurviveInThePrintedConfiguration) {
  const std::string defaults = "[defaults.lsp]\nport = 'w'\nvlan = 7\ncc_interval = '10ms'\n";
  OperatedNode node(TwoDomains{}.text() + defaults);
  node.ask("add lsp x in_label=16 out_label=16");
  node.ask("add lsp y in_label=17 out_label=17 vlan= cc_interval=3.3ms");
  node.ask("change lsp w1 cc_interval=");
  const PrintedConfig printed(node, "config");
  const auto keys = [&](const char* name) {
    const auto& lsp = printed.row<config::Lsp>(name);
    return std::tuple(lsp.port, lsp.vlan, lsp.cc_interval.value());
  };
  EXPECT_EQ(keys("x"), std::tuple("w", 7, 10ms));
  EXPECT_EQ(keys("y"), std::tuple("w", 0, 3300us));
  EXPECT_EQ(keys("w1"), std::tuple("w", 7, 10ms));
  EXPECT_EQ(printed.loaded->defaults.keys(config::kind_of<config::Lsp>).count(), 3U);

  node.write_file(TwoDomains{}.text());
  node.ask("reload");
  EXPECT_THAT(node.refusal("add lsp z in_label=18 out_label=18"), HasSubstr("port: missing"));
  node.restart();
  EXPECT_EQ(node.show("lsp", "x").at("vlan"), 7);
  EXPECT_EQ(node.show("lsp", "w2").at("vlan"), nullptr);
}

TEST(Provisioning, ADescriptionStaysTextAndDisturbsNothing) {
  const std::string odd = R"(Zürich "east" \n [[x]] # ; {n})";
  OperatedNode node(TwoDomains{}.text());
  const std::vector<std::pair<std::string, std::string>> rows{
      {"port", "w"}, {"lsp", "w1"}, {"domain", "d1"}, {"service", "s1"}};
  for (const auto& [kind, name] : rows) {
    EXPECT_EQ(node.show(kind, name).at("description"), "");
    node.ask_words({"change", kind, name, "description=" + odd});
  }
  node.restart();
  for (const auto& [kind, name] : rows) EXPECT_EQ(node.show(kind, name).at("description"), odd);
  EXPECT_EQ(PrintedConfig(node, "config").row<config::Service>("s1").description.view(), odd);
  EXPECT_THAT(node.refusal("change lsp w1 description=" + std::string(256, 'x')),
              HasSubstr("up to 255 bytes"));
  EXPECT_THAT(node.refusal("change lsp w1 description=\x1b[2J"),
              HasSubstr("no control characters"));
}

TEST(Provisioning, AReloadSaysWhichLiveChangesItUndoes) {
  OperatedNode node(TwoDomains{}.text());
  node.ask("change domain d1 hold_off=100ms mode=aps");
  node.ask("change domain d1 revertive=false");
  node.ask("change service s2 traffic_class=3");
  node.restart();
  node.write_file(TwoDomains{.w = "description = 'new'", .d1 = ""}.text());
  for (const char* command : {"reload --dry-run", "reload"}) {
    std::vector<std::string> warnings;
    std::map<std::string, bool> undoes;
    for (const auto& line : node.ask(command)) {
      line.contains("warning") ? warnings.push_back(line.at("warning"))
                               : void(undoes[line.at("name")] = line.at("undoes_live_change"));
    }
    EXPECT_THAT(warnings,
                ElementsAre(HasSubstr(R"(undoes a live change to domain "d1": mode = "aps", )"
                                      R"(revertive = false, hold_off = "100ms";)"),
                            HasSubstr(R"(service "s2": traffic_class = 3;)")));
    EXPECT_EQ(undoes, (std::map<std::string, bool>{{"d1", true}, {"s2", true}, {"w", false}}));
  }
  EXPECT_THAT(node.output(), HasSubstr("the reload undoes a live change"));

  node.ask("change domain d1 hold_off=200ms");
  node.write_file(
      TwoDomains{.w = "description = 'new'", .d1 = "hold_off = '200ms'\nmode = 'aps'"}.text());
  const auto kept = node.ask("reload");
  ASSERT_EQ(kept.size(), 1U);
  EXPECT_EQ(kept[0].at("undoes_live_change"), false);
}

TEST(FarEnd, HasTheLabelsAndTheEndsTheOtherWayRound) {
  OperatedNode node(TwoDomains{.w = "index = 5\ncc_interval = '1s'\npeer_mep_id = "
                                    "'0::192.0.2.9::7'\naddress = '10.0.0.1'"}
                        .text() +
                    R"(
[[lsp]]
name = 'x'
port = 'w'
in_label = 16
out_label = 17
mep_id = '0::192.0.2.1::7::1'
peer_mep_id = '0::192.0.2.9::8::1'
next_hop = '02:00:00:00:00:01'
[[service]]
name = 'plain'
lsp = 'x'
port = 'c'
vlan = 9
in_label = 18
out_label = 19
[[series]]
last = 2
lsp = {name = 'leg{n}', port = 'p', in_label = '{n+30}', out_label = '{n+40}'}
[[transit]]
name = 't'
lsps = ['leg1', 'leg2'])");
  const PrintedConfig far(node, "config --far-end name=z");
  EXPECT_EQ(far.row<config::Node>("").node_name, "z");
  EXPECT_EQ(to_string(far.row<config::Node>("").node_id), "192.0.2.9");
  const auto& lsp = far.row<config::Lsp>("x");
  EXPECT_EQ(std::tuple(ordinal(lsp.in_label), ordinal(lsp.out_label)), std::tuple(17, 16));
  EXPECT_EQ(config::to_string(lsp.mep_id.value()), "0::192.0.2.9::8::1");
  EXPECT_EQ(config::to_string(lsp.peer_mep_id.value()), "0::192.0.2.1::7::1");
  EXPECT_EQ(ordinal(far.row<config::Service>("plain").in_label), 19U);
  EXPECT_EQ(far.row<config::Port>("w").index, 7U);
  EXPECT_EQ(config::to_string(far.row<config::Port>("w").peer_mep_id.value()), "0::192.0.2.1::5");
  EXPECT_EQ(far.loaded->model.count<config::Lsp>(), 5U);
  EXPECT_THAT(far.warnings,
              ElementsAre(HasSubstr("address is left out"), HasSubstr("next_hop is left out"),
                          HasSubstr("transits and their LSPs are left out")));
}

TEST(FarEnd, SaysWhatItHasGuessedAndWhatTheFarEndWouldRefuse) {
  OperatedNode node(TwoDomains{}.text());
  EXPECT_THAT(PrintedConfig(node, "config --far-end").warnings,
              ElementsAre(HasSubstr("taken to be 192.0.2.2")));
  EXPECT_THAT(PrintedConfig(node, "config --far-end id=10.0.0.1").warnings, IsEmpty());
  EXPECT_THAT(node.refusal("config --far-end id=z"), HasSubstr("id: expected an address"));
  node.ask("change service s2 out_label=500001");
  EXPECT_THAT(node.ask("config --far-end id=10.0.0.1").at(0).at("warning").get<std::string>(),
              testing::AllOf(HasSubstr("the far end will refuse"), HasSubstr("label 500001")));
}

}  // namespace
}  // namespace pscd::test
