#include <gmock/gmock.h>

#include <thread>

#include "tests/control/operator.hpp"

namespace pscd::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

struct DrainedNode : OperatedNode {
  explicit DrainedNode(const TwoDomains& rows = {}) : OperatedNode(rows.text()) {}

  // Each domain's command and path, as in "FS protection, - working".
  std::string stand() {
    std::string text;
    for (const auto& row : ask("show domain")) {
      text += (text.empty() ? "" : ", ") +
              (row.at("command").is_null() ? "-" : row.at("command").get<std::string>()) + ' ' +
              row.at("active").get<std::string>();
    }
    return text;
  }
  std::string reply(const std::string& command) { return nlohmann::json(ask(command)).dump(); }
  void add_domain(const std::string& keys) {
    ask("add lsp w3 port=w in_label=16 out_label=16 cc_interval=off");
    ask("add lsp p3 port=p in_label=17 out_label=17 cc_interval=off");
    ask("add domain d3 " + keys);
  }
  // A domain that refused the drain is tried again a moment later.
  void await(const std::string& wanted) {
    for (int tries = 0; tries < 2000 && stand() != wanted; ++tries)
      std::this_thread::sleep_for(10ms);
    EXPECT_EQ(stand(), wanted);
  }
};

TEST(Drain, KeepsEveryDomainOffThePortAlsoNewOnesAndOverARestart) {
  DrainedNode node;
  EXPECT_EQ(node.ask("port w drain").back().at("moved"), 2);
  node.add_domain("working=p3 protection=w3");
  EXPECT_EQ(node.stand(), "FS protection, FS protection, LO working");
  node.restart();
  EXPECT_EQ(node.show("port", "w").at("drained"), true);
  EXPECT_EQ(node.show("port", "w").at("domains_left"), 0);
  EXPECT_EQ(node.show("port", "p").at("drained"), false);
  EXPECT_THAT(node.reply("domain d1 clear"), HasSubstr("keeps its own command"));
  node.ask("change domain d3 name=renamed working=w3 protection=p3");
  node.await("FS protection, FS protection, FS protection");
  node.restart();
  node.ask("port w undrain");
  node.restart();
  EXPECT_EQ(node.stand(), "- working, - working, - working");
  EXPECT_EQ(node.show("port", "w").at("drained"), false);
}

TEST(Drain, UndrainWithdrawsOnlyWhatTheDrainGave) {
  for (const auto& [before, port, during, afterwards] :
       std::vector<std::array<std::string, 4>>{{"force", "w", "", "FS protection"},
                                               {"manual", "w", "", "MS-P protection"},
                                               {"", "w", "force", "FS protection"},
                                               {"force", "w", "clear", "- working"},
                                               {"", "w", "lockout", "LO working"},
                                               {"force", "p", "", "FS protection"},
                                               {"lockout", "p", "", "LO working"},
                                               {"", "p", "lockout", "LO working"}}) {
    SCOPED_TRACE(testing::Message() << before << ", drain " << port << ", " << during);
    DrainedNode node;
    if (!before.empty()) node.ask("domain d1 " + before);
    node.ask("port " + port + " drain");
    EXPECT_EQ(node.show("port", port).at("domains_left"), 0);
    if (!during.empty()) node.ask("domain d1 " + during);
    node.restart();
    node.ask("port " + port + " undrain");
    EXPECT_EQ(node.stand(), afterwards + ", - working");
  }
}

TEST(Drain, NamesAllThatWouldLoseItsOnlyPathAndChangesNothing) {
  DrainedNode node;
  node.add_domain("working=w3 protection=p3");
  for (const char* command :
       {"add service s3 domain=d3 port=c vlan=3 in_label=18 out_label=18",
        "add lsp x port=w in_label=19 out_label=19 cc_interval=off",
        "add service bare lsp=x port=c vlan=4 in_label=20 out_label=20",
        "add lsp in port=w in_label=21 out_label=21", "add lsp out port=p in_label=22 out_label=22",
        "add transit t lsps=in,out", "lsp p1 indicate sf on", "domain d2 lockout"})
    node.ask(command);
  EXPECT_THAT(node.refusal("port w drain"),
              AllOf(HasSubstr(R"(service "s1": its other path, lsp "p1", has failed)"),
                    HasSubstr(R"(service "s2": its domain refuses force: outranked by local LO)"),
                    HasSubstr(R"(service "bare": it is unprotected)"), HasSubstr(R"(transit "t")"),
                    Not(HasSubstr("s3"))));
  EXPECT_THAT(node.refusal("port c drain"),
              HasSubstr(R"(service "s3": this is its client's port)"));
  EXPECT_EQ(node.stand(), "- working, LO working, - working");
  EXPECT_EQ(node.show("port", "w").at("drained"), false);

  // What cannot move keeps the path that it has, until it can.
  EXPECT_EQ(node.ask("port w drain --force").back().at("domains_left"), 2);
  EXPECT_EQ(node.stand(), "- working, LO working, FS protection");
  node.ask("lsp p1 indicate sf off");
  node.ask("domain d2 clear");
  node.await("FS protection, FS protection, FS protection");
  EXPECT_THAT(node.refusal("port p drain"), HasSubstr("its other path is on a drained port"));
}

TEST(Drain, GivesItsCommandAgainOnceAFailureHasCancelledIt) {
  DrainedNode node({.d1 = "mode = 'aps'"});
  node.ask("port w drain");
  node.ask("lsp p1 indicate sf on");
  EXPECT_EQ(node.stand(), "- working, FS protection");
  node.ask("lsp p1 indicate sf off");
  node.await("FS protection, FS protection");
  node.ask("domain d1 freeze");
  EXPECT_THAT(node.reply("port w undrain"), HasSubstr("stays in 1 of the domains"));
  node.ask("domain d1 clear-freeze");
  node.await("- working, - working");
}

TEST(Drain, MovesOneMemberOfAGroupAndNeverTakesThePathFromAnotherThatNeedsIt) {
  DrainedNode node({.d1 = "type = '1:n'\nmember = 1"});
  node.ask("change domain d2 type=1:n member=2 protection=p1");
  EXPECT_THAT(
      node.refusal("port w drain"),
      AllOf(HasSubstr(R"("s2": domain "d1" needs the protection path)"), Not(HasSubstr("s1"))));
  node.ask("lsp w2 indicate sf on");
  EXPECT_THAT(node.refusal("port w drain"),
              HasSubstr(R"("s1": domain "d2" needs the protection path)"));
  node.ask("port p drain --force");
  EXPECT_EQ(node.stand(), "- working, - protection");
}

TEST(Drain, AMembersOwnCommandStandsAgainOnceTheWholeGroupIsReleased) {
  DrainedNode node({.d1 = "type = '1:n'\nmember = 1"});
  for (const char* command : {"change domain d2 type=1:n member=2 protection=p1", "domain d1 force",
                              "port p drain", "port p undrain"})
    node.ask(command);
  EXPECT_EQ(node.stand(), "FS protection, - working");
}

TEST(Drain, SaysSoIfTheOperatorsCommandCannotStandAgain) {
  DrainedNode node;
  for (const char* command : {"domain d1 manual", "port w drain", "lsp w1 indicate sf on"})
    node.ask(command);
  EXPECT_THAT(node.reply("port w undrain"),
              HasSubstr("manual is not given again: outranked by local SF-W"));
}

TEST(Drain, OfTheSecondPortSendsNothingBackToTheFirst) {
  DrainedNode node;
  node.ask("port w drain");
  node.ask("port p drain --force");
  EXPECT_EQ(node.stand(), "FS protection, FS protection");
  node.ask("port w undrain");
  EXPECT_EQ(node.stand(), "LO working, LO working");
}

TEST(Drain, TakesEffectOnAFullDiskAndIsStoredWhenThereIsRoom) {
  DrainedNode node;
  {
    const FullDisk full;
    EXPECT_THAT(node.reply("port w drain"), HasSubstr("a restart would forget"));
    EXPECT_EQ(node.stand(), "FS protection, FS protection");
  }
  node.catch_up();
  node.restart();
  EXPECT_EQ(node.stand(), "FS protection, FS protection");
  node.ask("port w undrain");
  EXPECT_EQ(node.stand(), "- working, - working");
}

}  // namespace
}  // namespace pscd::test
