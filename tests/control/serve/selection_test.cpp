// Patterns and filters, for `show` and for the commands of domains.
#include <gmock/gmock.h>

#include "tests/control/operator.hpp"

namespace pscd::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// What each line of the reply names, or warns of.
std::string selected_by(OperatedNode& node, const std::string& command) {
  std::string names;
  for (const auto& line : node.ask(command))
    names += (names.empty() ? "" : " ") + line.value("name", line.value("warning", ""));
  return names;
}

TEST(Selection, TakesPatternsPortsAndFields) {
  OperatedNode node(TwoDomains{}.text());
  node.ask("add lsp x port=w in_label=16 out_label=16 cc_interval=off");
  node.ask("add service bare lsp=x port=c vlan=9 in_label=17 out_label=17");
  node.ask("lsp w2 indicate sf on");
  node.ask("lsp x indicate sf on");
  for (const auto& [command, names] : std::vector<std::pair<std::string, std::string>>{
           {"show lsp w*", "w1 w2"},
           {"show lsp [px]*", "p1 p2 x"},
           {"show lsp port=p", "p1 p2"},
           {"show lsp ?1 port!=p", "w1"},
           {"show lsp state=down", "w2 x"},
           {"show lsp defects=indicated-sf domain=", "x"},
           {"show lsp in_label=1000*", "w1 w2"},
           {"show domain STATE=Normal", "d1"},
           {"show domain state!=normal active=protection port=w", "d2"},
           {"show domain d2 state=protfail*", "d2"},
           {"show service port=p", "s1 s2"},
           {"show service port=w up=false", "bare"},
           {"show service state=up", "s1 s2"},
           {"show port port=[wp] muted=no", "w p"},
           {"show domain state=norml",
            "no domain has state=norml; found: normal, protfailSFWlocal"},
           {"show domain port=c", "no domain has port=c"}})
    EXPECT_EQ(selected_by(node, command), names) << command;
  EXPECT_THAT(node.refusal("show domain x*"), HasSubstr("no name fits that pattern"));
  EXPECT_THAT(node.refusal("show domain stat=normal"), HasSubstr("did you mean \"state\""));
  EXPECT_THAT(node.refusal("show domain port=ww"), HasSubstr("there is no port named \"ww\""));
  EXPECT_THAT(node.refusal("show service state=dwn"), HasSubstr(R"(expected "up" or "down")"));
  EXPECT_THAT(node.refusal("show service up=down"), HasSubstr(R"(up=down: expected "yes")"));
  EXPECT_THAT(node.refusal("show domain state=wtr stat=x"), HasSubstr("has no field"));
  EXPECT_THROW(node.ask("show domain d1 d2"), UsageError);
}

TEST(Selection, ARowsOwnNameIsNeverAPatternOrAFilter) {
  for (const std::string name : {"d*", "state=normal", "d[1]"}) {
    OperatedNode node(TwoDomains{.d2_name = name}.text());
    EXPECT_EQ(selected_by(node, "show domain " + name), name);
    node.ask("domain " + name + " force");
    EXPECT_EQ(selected_by(node, "show domain command=FS"), name);
  }
}

TEST(Selection, OneCommandGoesToManyDomainsAndARefusalStopsNoOther) {
  OperatedNode node(TwoDomains{}.text());
  node.ask("domain d1 lockout");
  const auto rows = node.ask("domain * port=w force");
  ASSERT_EQ(rows.size(), 2U);
  EXPECT_THAT(rows[0].at("fault").get<std::string>(), HasSubstr("outranked by local LO"));
  EXPECT_EQ(rows[1].at("accepted"), true);
  node.restart();
  EXPECT_EQ(selected_by(node, "domain d? clear active=protection"), "d2");
  EXPECT_EQ(selected_by(node, "show domain command!="), "d1");
  EXPECT_THAT(node.refusal("domain * state=wtr clear"), HasSubstr("has state=wtr"));
}

TEST(Log, OfAServiceTellsItsStoryInTimeOrderAndOutlastsARestart) {
  OperatedNode node(TwoDomains{}.text());
  for (const char* command :
       {"lsp w2 indicate sf on", "lsp p1 indicate sf on", "lsp w1 indicate sf on", "port w mute",
        "lsp w1 indicate sf off", "log"})
    node.ask(command);
  node.restart();
  std::vector<std::string> story;
  std::int64_t last = 0;
  for (const auto& entry : node.ask("log s1")) {
    EXPECT_LE(std::exchange(last, entry.at("time_ns")), entry.at("time_ns"));
    if (entry.at("event") != "link" && entry.at("event") != "state" &&
        !entry.value("cause", "").starts_with("its worker"))
      story.push_back(entry.at("name").get<std::string>() + ' ' +
                      entry.value("cause", entry.at("text").get<std::string>()));
  }
  EXPECT_THAT(story,
              ElementsAre("p1 indicated-sf raised", "w1 indicated-sf raised",
                          "s1 working on port w failed: indicated-sf; the other path failed too",
                          "w muted", "w1 indicated-sf cleared", "s1 pscd was not running"));
  EXPECT_THAT(node.refusal("log nobody"), HasSubstr("there is nothing named \"nobody\""));
  node.ask("add lsp gone port=w in_label=16 out_label=16");
  node.ask("remove lsp gone");
  EXPECT_THAT(node.ask("log gone").back().at("text").get<std::string>(),
              HasSubstr("remove by pscctl"));
}

}  // namespace
}  // namespace pscd::test
