// These tests follow known failovers through the results and into both forms of the report.
#include "apps/probe/report.hpp"

#include <gmock/gmock.h>

#include "base/json.hpp"
#include "tests/apps/probe/virtual_path.hpp"

namespace pscd::probe {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

class ProbeReport : public testing::Test {
 protected:
  ProbeReport() { options.interfaces = {"left", "lab/right"}; }

  Json json(const Outcome& outcome = {}) const {
    return Json::parse(json_report(results, outcome, options, 1000s));
  }
  std::string add_failure(unsigned run, const Tally& tally) {
    return describe(results.add_phase(Phase::failure, run, 0, tally), options, 0s);
  }

  Options options;
  Results results{1ms};
};

TEST_F(ProbeReport, HasThePromisedFields) {
  add_failure(1, VirtualPath().carry(5).lose(12).carry(2, {100us, 200us}).settle());
  EXPECT_EQ(json(), Json::parse(R"({
    "result": "complete", "error": null, "a": "left", "z": "lab/right",
    "interval_us": 1000, "size": 64, "vlan": null,
    "summaries": [{"phase": "failure", "direction": "a_to_z",
      "outage_us": {"samples": 1, "min": 12000, "median": 12000, "p90": 12000, "p99": 12000,
                    "max": 12000},
      "delay_us": {"samples": 7, "min": 100, "median": 100, "p90": 100, "p99": 100, "max": 100},
      "received": 7, "lost": 12, "duplicates": 2, "reordered": 0,
      "probe": {"uncertain": 0, "dropped": 0, "unsent": 0, "late_us": 0}}],
    "measurements": [{"phase": "failure", "direction": "a_to_z", "run": 1,
      "start_ns": 1001004100000, "outage_us": 12000, "uncertainty_us": 1000, "ended": true,
      "lost": 12, "duplicates": 2, "reordered": 0}],
    "unlisted": 0})"));
}

TEST_F(ProbeReport, EachRunIsOneSampleOfItsPhaseAndDirection) {
  for (unsigned run = 1; run <= 10; ++run) {
    const int lost = 10 + static_cast<int>(run);
    add_failure(run, VirtualPath().carry(5).lose(2).carry(5).lose(lost).carry(5).settle());
    results.add_phase(Phase::restoration, run, 1, VirtualPath().carry(5).settle());
  }
  const std::string text = text_report(results, {}, options);
  EXPECT_THAT(text, ContainsRegex("failure +A to Z +10 +11.000 +15.000 +19.000 +20.000 +20.000\n"));
  EXPECT_THAT(text, ContainsRegex("restoration +Z to A +10( +0.000){5}\n"));
  EXPECT_THAT(text, ContainsRegex("failure +A to Z +150 +175 +0 +0\n"));
  EXPECT_THAT(text, HasSubstr("nearest rank. The resolution of an outage is 1ms."));
  EXPECT_TRUE(json()["measurements"][1]["start_ns"].is_null());
}

TEST_F(ProbeReport, APauseThatCouldHideALongerOutageMakesTheRunUncertain) {
  EXPECT_EQ(add_failure(1, VirtualPath().carry(5).pause(8ms).carry(5).lose(9).carry(5).settle()),
            "run 1/10 failure, A to Z: outage 9.000 ms, 9 lost");
  EXPECT_EQ(add_failure(2, VirtualPath().carry(5).pause(8ms).carry(5).settle()),
            "run 2/10 failure, A to Z: no outage (the probe may have missed 9.000 ms)");
  EXPECT_EQ(json()["summaries"][0]["probe"]["uncertain"], 1);
}

TEST_F(ProbeReport, AnOutageThatNeverEndedIsListedButHasNoPercentile) {
  EXPECT_THAT(add_failure(1, VirtualPath().carry(5).lose(20).stream.give_up()),
              HasSubstr("outage not over after 19.900 ms, 20 lost"));
  const Outcome outcome{false, "no traffic"};
  const Json report = json(outcome);
  EXPECT_EQ(report["result"], "error");
  EXPECT_EQ(report["measurements"][0]["ended"], false);
  EXPECT_TRUE(report["summaries"][0]["outage_us"]["max"].is_null());
  EXPECT_THAT(text_report(results, outcome, options), HasSubstr("partial: no traffic."));
}

TEST_F(ProbeReport, ALongWatchListsABoundedNumberOfOutagesAndCountsThemAll) {
  VirtualPath path;
  for (int part = 0; part < 2; ++part) {
    for (int i = 0; i < 10'500; ++i) path.carry(1).lose(1 + part);
    const Tally tally = path.carry(1).settle();
    EXPECT_EQ(tally.listed.size(), 10'000U);
    EXPECT_EQ(results.add_watched(0, tally).size(), part == 0 ? 10'000U : 0U);
  }
  EXPECT_EQ(results.unlisted(), 11'000U);
  const Distribution& outages = results.summaries().begin()->second.outages;
  EXPECT_EQ(outages.count(), 21'000U);
  EXPECT_EQ(outages.percentile(90), 2ms);
}

}  // namespace
}  // namespace pscd::probe
