// What a running node enters in its services' history. The times are judged in
// availability_test.cpp.
#include <gmock/gmock.h>

#include "tests/control/operator.hpp"

namespace pscd::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

// The causes of a service's outages. One that goes on ends in "...". The worker of such a node runs
// only when it is asked, so its pauses are left out.
std::vector<std::string> causes_of_outages(OperatedNode& node, const std::string& service) {
  std::vector<std::string> causes;
  for (const auto& entry : node.ask("log " + service)) {
    if (entry.at("event") == "outage" && entry.at("cause") != "its worker was not running")
      causes.push_back(entry.at("cause").get<std::string>() +
                       (entry.at("ended_ns") == 0 ? "..." : ""));
  }
  return causes;
}

TEST(Outages, EachHasItsCauseAndOnlyTheServicesThatWereDownHaveIt) {
  const std::string both = "working on port w failed: indicated-sf; the other path failed too";
  OperatedNode node(TwoDomains{}.text());
  for (const char* command : {"change service s1 enabled=false", "change service s1 enabled=true",
                              "lsp p1 indicate sf on", "lsp w2 indicate sd on",
                              "change service s1 description=x", "lsp w1 indicate sf on"})
    node.ask(command);
  EXPECT_THAT(causes_of_outages(node, "s1"), ElementsAre("it was disabled", both + "..."));
  EXPECT_THAT(causes_of_outages(node, "s2"), IsEmpty());
  node.ask("change service s1 domain=d2");
  EXPECT_THAT(causes_of_outages(node, "s1"), ElementsAre("it was disabled", both));

  node.ask("add service late domain=d1 port=c vlan=9 in_label=16 out_label=16");
  EXPECT_THAT(causes_of_outages(node, "late"), ElementsAre(both + "..."));
  node.ask("remove service late");
  node.ask("add service late domain=d2 port=c vlan=9 in_label=16 out_label=16");
  EXPECT_THAT(causes_of_outages(node, "late"), IsEmpty());
}

// This node's worker never reports the switchover, as if the far end were slow to confirm it.
TEST(Outages, NoneGoesOnWhileASwitchoverAwaitsItsReport) {
  OperatedNode node(TwoDomains{}.text());
  node.ask("lsp w1 indicate sf on");
  EXPECT_THAT(causes_of_outages(node, "s1"), IsEmpty());
}

void fill_the_ring_of_events(OperatedNode& node) {
  node.ask("add lsp spare port=w in_label=16 out_label=16 cc_interval=off");
  for (int flaps = 0; flaps < 66'000; ++flaps)
    node.reply_to(flaps % 2 == 0 ? R"(["lsp","spare","indicate","sd","on"])"
                                 : R"(["lsp","spare","indicate","sd","off"])");
}

int switchovers_in_history(OperatedNode& node) {
  int switchovers = 0;
  for (const auto& period : node.ask("history service s1"))
    switchovers += period.at("seconds") == 900 ? period.at("switchovers").get<int>() : 0;
  return switchovers;
}

TEST(Outages, ASwitchoverWhoseEventsWereLostIsJournalledAllTheSameAndOnlyOnce) {
  OperatedNode node(TwoDomains{.d1 = "type = '1+1-unidirectional'"}.text());
  fill_the_ring_of_events(node);
  node.ask("lsp w1 indicate sf on");
  EXPECT_GT(node.show("core", "0").at("events_dropped"), 3);
  node.catch_up();
  node.restart();
  const auto entries = node.ask("log d1");
  ASSERT_EQ(entries.size(), 1U);
  EXPECT_EQ(entries[0].at("defects"), nlohmann::json::array({"indicated-sf"}));
  EXPECT_EQ(switchovers_in_history(node), 1);
  EXPECT_THAT(node.output(), testing::HasSubstr("1 left port w for local SF-W"));
}

TEST(Outages, SeveralSwitchoversWhoseEventsWereLostAreAllCounted) {
  OperatedNode node(TwoDomains{.d1 = "type = '1+1-unidirectional'"}.text());
  fill_the_ring_of_events(node);
  node.reply_to(R"(["lsp","w1","indicate","sf","on"])");
  for (const std::string state : {"on", "off", "on", "off"})
    node.reply_to(R"(["lsp","p1","indicate","sf",")" + state + R"("])");
  node.catch_up();
  ASSERT_EQ(node.show("domain", "d1").at("switchovers"), 5);
  EXPECT_EQ(switchovers_in_history(node), 5);
}

}  // namespace
}  // namespace pscd::test
