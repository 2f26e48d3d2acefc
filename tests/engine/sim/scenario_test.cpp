#include "engine/sim/scenario.hpp"

#include <gmock/gmock.h>

#include <filesystem>
#include <fstream>
#include <sstream>

namespace pscd::sim {
namespace {

using testing::HasSubstr;

const std::filesystem::path source = PSCD_SOURCE_DIR;
const std::filesystem::path examples = source / "examples/scenarios";

std::string contents(const std::filesystem::path& path) {
  std::ifstream file(path);
  EXPECT_TRUE(file.is_open()) << path;
  return {std::istreambuf_iterator<char>(file), {}};
}

struct Outcome {
  bool good;
  std::string diagram;
  std::string errors;
};

Outcome simulate(const std::string& scenario) {
  std::istringstream in(scenario);
  std::ostringstream out;
  std::ostringstream errors;
  const bool good = run_scenario(in, "f", out, errors);
  return {good, out.str(), errors.str()};
}

// The messages on the arrows from A and from Z. A lost one has an X after it.
std::array<std::string, 2> arrows(const std::string& diagram) {
  std::array<std::string, 2> sent;
  std::istringstream lines(diagram);
  for (std::string line; std::getline(lines, line);) {
    const std::size_t start = line.find("-- ");
    if (start == std::string::npos) continue;
    std::string& list = sent[line.find("|-") == std::string::npos ? 1 : 0];
    list += (list.empty() ? "" : " ") + line.substr(start + 3, line.find(" --") - start - 3);
    if (line.find("X|") != std::string::npos || line.find("|X") != std::string::npos) list += 'X';
  }
  return sent;
}

TEST(Scenarios, EveryExampleMeetsItsExpectations) {
  int count = 0;
  for (const auto& entry : std::filesystem::directory_iterator(examples)) {
    const std::string text = contents(entry.path());
    const Outcome outcome = simulate(text);
    EXPECT_THAT(text, HasSubstr("\nexpect ")) << entry.path();
    EXPECT_TRUE(outcome.good) << entry.path() << '\n' << outcome.diagram << outcome.errors;
    ++count;
  }
  EXPECT_GT(count, 0);
}

TEST(Scenarios, EveryFlawHasAnExampleAndIsDocumented) {
  const std::string page = contents(source / "docs/conformance.md");
  std::istringstream lines(contents(source / "tests/engine/search/flaws.txt"));
  for (std::string line; std::getline(lines, line);) {
    if (!line.starts_with('[')) continue;
    const std::string name = line.substr(1, line.size() - 2);
    const std::string file = name == "stale-forced-switch" ? "rfc7271-a-psc" : "flaw-" + name;
    EXPECT_TRUE(exists(examples / (file + ".txt"))) << name;
    EXPECT_THAT(page, HasSubstr('`' + name + '`'));
  }
}

TEST(Scenarios, MessagesAreThoseOfTheDiagramsInRfc7271) {
  const std::string recovering = "NR(0,0) SF(1,1) NR(0,1) WTR(0,1) NR(0,1) NR(0,0)";
  // Appendix B draws as far as SF(0,0), where its ends are stuck. Ours go on as in example 2.
  const std::string unstuck = "NR(0,0) SF(0,0)";
  const std::string rest = " SF(1,1) NR(0,1) WTR(0,1) NR(0,1) NR(0,0)";
  const std::map<std::string, std::array<std::string, 2>> diagrams{
      // RFC 7324 section 3 adds the SF(0,1).
      {"a-psc", {"NR(0,0) NR(0,1) SF(0,1)", "NR(0,0) FS(1,1) NR(0,0)X"}},
      {"a-aps", {"NR(0,0) NR(0,1) SF(0,0)", "NR(0,0) FS(1,1) NR(0,0)X"}},
      {"b-psc", {unstuck + " SF(1,0)" + rest, unstuck + " SF(1,0)" + rest}},
      {"b-aps", {unstuck + rest, unstuck + rest}},
      {"d1", {"NR(0,0) SF(1,1) WTR(0,1) NR(0,1) NR(0,0)", "NR(0,0) NR(0,1) NR(0,0)"}},
      {"d2", {recovering, recovering}},
      {"d3", {recovering, "NR(0,0) SF(1,1) NR(0,1) DNR(0,1) NR(0,1) NR(0,0)"}},
  };
  for (const auto& [name, messages] : diagrams) {
    const std::string diagram = simulate(contents(examples / ("rfc7271-" + name + ".txt"))).diagram;
    EXPECT_EQ(arrows(diagram), messages) << name << '\n' << diagram;
  }
}

TEST(Scenarios, TheClientsFramesCanBeChecked) {
  EXPECT_THAT(simulate("lose-data working 100%\nwait 1s\nexpect Z->A duplicated 0 lost 0").errors,
              HasSubstr("f:3: expected 0 lost in Z->A, found "));
  EXPECT_THAT(simulate("set hitless true\nwait 1s").errors, HasSubstr("needs a 1+1 domain"));
  EXPECT_THAT(simulate("set frame_interval 20us\nwait 2min").errors, HasSubstr("frames at most"));
}

TEST(Scenarios, TheManualShowsARealDiagram) {
  EXPECT_THAT(contents(source / "docs/simulator.md"),
              HasSubstr(simulate(contents(examples / "rfc7271-d1.txt")).diagram));
}

TEST(Scenarios, ALostMessageIsDrawnAgainWhenItGetsThrough) {
  const Outcome outcome = simulate(
      "set cc_interval off\ncut protection A->Z\nA force\nwait 1s\nheal protection\nwait 11s");
  EXPECT_EQ(arrows(outcome.diagram)[0], "NR(0,0) FS(1,1)X FS(1,1)");
}

TEST(Scenarios, ARefusalIsDrawnWithinTheMargin) {
  const Outcome outcome = simulate("Z force\nwait 1s\nA manual");
  EXPECT_TRUE(outcome.good);
  EXPECT_THAT(outcome.diagram, HasSubstr("\n           refused: outranked by remote FS |"));
}

TEST(Scenarios, OnlyAWarmRestartRemembersThePath) {
  const std::string before = "set mode aps\nset revertive false\nA force\nA clear\n";
  EXPECT_EQ(simulate(before + "A restart\nexpect A dnr protection").errors, "");
  EXPECT_EQ(simulate(before + "A cold-restart\nexpect A normal working").errors, "");
}

TEST(Scenarios, DelayAndHoldOffPutOffTheSwitch) {
  EXPECT_EQ(simulate("set cc_interval off\nset A hold_off 100ms\ndelay protection A->Z 20ms\n"
                     "A sf working on\nwait 119ms\nexpect A protection\nexpect Z working\n"
                     "wait 1ms\nexpect Z protection")
                .errors,
            "");
}

TEST(Scenarios, TheSeedDecidesTheRun) {
  const std::string steps = "\nlose working 50%\njitter protection 2ms\nwait 2s";
  EXPECT_EQ(simulate("seed 1" + steps).diagram, simulate("seed 1" + steps).diagram);
  EXPECT_NE(simulate("seed 1" + steps).diagram, simulate("seed 2" + steps).diagram);
}

TEST(Scenarios, AFailedExpectationNamesItsLineAndTheRunGoesOn) {
  const Outcome outcome = simulate("# comment\n\nexpect A protection\nA force");
  EXPECT_FALSE(outcome.good);
  EXPECT_EQ(outcome.errors, "f:3: expected \"protection\", found normal working NR(0,0)\n");
  EXPECT_THAT(outcome.diagram, HasSubstr("FS(1,1)"));
}

TEST(Scenarios, FilesFromOtherSystemsAreRead) {
  EXPECT_EQ(simulate("\xef\xbb\xbfSET Mode APS\r\na\tExercise\r\nexpect a exerlocal\r\n").errors,
            "");
}

TEST(Scenarios, BadInputIsExplainedAndNothingRuns) {
  const std::pair<std::string, std::string> cases[] = {
      {"", "f:1: the scenario has no steps"},
      {"wait 1s\nwiat 1s", "f:2: expected \"set\", "},
      {"cut wroking", "found \"wroking\"; did you mean \"working\"?"},
      {"wait 5", "f:1: expected a duration from 0s to 60min after \"wait\", found \"5\""},
      {"wait 40min\nwait 40min", "f:2: a scenario may last 60min at most"},
      {"A force\nset mode aps", "f:2: settings must come before the first step"},
      {"A force\nseed 2", "f:2: settings must come before the first step"},
      {"set cc_interval 0ms", "f:1: expected a duration from 1ms to 1s"},
      {"set sd_threshold 300", "f:1: expected a number from 0 to 100"},
      {"lose working 101%", "f:1: expected a number from 0% to 100%"},
      {"lose working nan%", "f:1: expected a number from 0% to 100%"},
      {"A sf working", "f:1: expected \"on\" or \"off\" after \"A sf working\""},
      {"A force now", "f:1: unexpected \"now\" after \"A force\""},
      {"expect A", "f:1: expected a name after \"expect A\""},
      {"A \"force", "f:1: a quote is not closed"},
      {"A \x1b[2J", "found \"\\x1b[2J\""},
      {"A\nwait 1s\nZ", "\nf:3: expected"},
      {std::string((1 << 20) + 1, '#'), "f:1: larger than the limit of 1 MiB"},
  };
  for (const auto& [scenario, message] : cases) {
    const Outcome outcome = simulate(scenario);
    EXPECT_FALSE(outcome.good) << message;
    EXPECT_THAT(outcome.errors, HasSubstr(message));
    EXPECT_EQ(outcome.diagram, "");
  }
}

TEST(Scenarios, AFolderCannotBeRead) {
  std::ifstream folder(examples);
  std::ostringstream out;
  EXPECT_FALSE(run_scenario(folder, "f", out, out));
  EXPECT_EQ(out.str(), "f:1: cannot be read\n");
}

}  // namespace
}  // namespace pscd::sim
