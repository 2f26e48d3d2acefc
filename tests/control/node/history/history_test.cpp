// The journal and the ledger with a real file, on a calendar of the test's own.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <fstream>

#include "base/wall_clock.hpp"
#include "control/node/history/journal.hpp"
#include "control/node/history/ledger.hpp"
#include "tests/control/store_support.hpp"
#include "tests/control/support.hpp"

namespace pscd::control {
namespace {

using testing::HasSubstr;

constexpr Duration some_midnight = 20'000 * 24h;

class HistoryTest : public testing::Test, protected test::StateFolder {
 protected:
  HistoryTest() { start(some_midnight - 20min); }

  // The last run gets no chance to write anything, and was last alive at `alive`.
  void start(Duration now, Duration alive = 0s) {
    stop();
    if (alive != 0s)
      std::ofstream(folder + "/history.alive") << fmt::format("{:020}\n", alive.count());
    journal.emplace(history.emplace(folder));
    ledger.emplace(*history, loaded->model, kind_of<config::Service>).resume(now);
  }
  void stop() {
    ledger.reset();
    journal.reset();
    history.reset();
  }
  // The periods that are not empty, as "minutes after midnight/length in minutes: ms, switchovers".
  std::vector<std::string> periods(Duration now) const {
    std::vector<std::string> lines;
    for (const Ledger::Period& each : ledger->periods(0, now)) {
      if (each.unavailable == 0s && each.switchovers == 0) continue;
      lines.push_back(fmt::format("{}/{}: {}, {}", (each.start - some_midnight) / 1min,
                                  each.length / 1min, each.unavailable / 1ms, each.switchovers));
    }
    return lines;
  }
  std::int64_t count(const std::string& table) {
    std::int64_t rows = 0;
    history->read([&](const Database& database) {
      rows = database.ask(("SELECT count(*) FROM " + table).c_str());
    });
    return rows;
  }

  const std::string path = folder + "/history.db";
  std::unique_ptr<Loaded> loaded = test::loaded_from(test::valid);
  std::optional<HistoryFile> history;
  std::optional<Journal> journal;
  std::optional<Ledger> ledger;
};

TEST_F(HistoryTest, AnOutageIsSharedAmongItsPeriodsWhetherItIsWrittenOrGoesOn) {
  const Duration now = some_midnight + 16min;
  ledger->add_outage(0, some_midnight - 1s, 3s, "a cut");
  ledger->add_switchover(0, some_midnight);
  ledger->set_down(0, now - 61s, "another");
  for (int round = 0; round < 2; ++round) {
    EXPECT_THAT(periods(now),
                testing::ElementsAre("-15/15: 1000, 0", "0/15: 3000, 1", "15/15: 60000, 0",
                                     "-1440/1440: 1000, 0", "0/1440: 63000, 1"));
    EXPECT_EQ(ledger->periods(0, now).size(), 4U + 2U);
    EXPECT_EQ(ledger->unavailable(0, now), 64s);
    EXPECT_EQ(ledger->outages(0, now).size(), 2U);
    ledger->save(now, true);
  }
}

TEST_F(HistoryTest, TheTimeBetweenTwoRunsIsAnOutageAndOneThatWentOnKeepsItsCause) {
  ledger->set_down(0, some_midnight, "a cut");
  ledger->save(some_midnight, true);
  start(some_midnight + 1min, some_midnight + 10s);
  ledger->save(some_midnight + 1min, true);
  // The mark of this run has not been written, but its account says how far it has been counted.
  start(some_midnight + 2min);
  std::vector<std::string> outages;
  for (const auto& each : ledger->outages(0, some_midnight + 2min))
    outages.push_back(fmt::format("{} {}", each.length / 1s, each.cause));
  EXPECT_THAT(outages, testing::ElementsAre("10 a cut", "50 pscd was not running",
                                            "60 pscd was not running"));
  EXPECT_EQ(ledger->unavailable(0, some_midnight + 2min), 2min);

  ledger->save(some_midnight + 2min, true);
  start(some_midnight - 1h, some_midnight + 3min);
  EXPECT_EQ(ledger->unavailable(0, some_midnight - 1h), 2min)
      << "a clock that was set back adds nothing";
}

TEST_F(HistoryTest, ARowThatIsMadeAgainHasNoneOfTheOldOnesHistory) {
  ledger->add_outage(0, some_midnight, 3s, "a cut");
  ledger->save(some_midnight, true);
  ledger->close(0);
  ledger->save(some_midnight, true);
  start(some_midnight + 1min);
  EXPECT_EQ(ledger->unavailable(0, some_midnight + 1min), 0s);
  EXPECT_THAT(periods(some_midnight + 1min), testing::IsEmpty());
  EXPECT_THAT(ledger->outages(0, some_midnight + 1min), testing::IsEmpty());
}

TEST_F(HistoryTest, WeeksOfFlapsLeaveNoMoreThanTheStatedRowsAndLoseNoTotal) {
  Duration now = some_midnight;
  for (; now < some_midnight + 40 * 24h; now += 10min) {
    ledger->add_outage(0, now, 10ms, "a cut");
    if (now % 5h == 0s) ledger->save(now, true);
  }
  ledger->save(now - 1s, true);
  EXPECT_EQ(count("periods"), 97 + 32);
  EXPECT_EQ(ledger->periods(0, now - 1s).size(), 97U + 32U);
  EXPECT_EQ(ledger->unavailable(0, now), 40 * 144 * 10ms);

  for (std::int64_t n = 0; n < Journal::most_entries + 3000; ++n) {
    journal->add({n, "lsp", "w1", "defect", n == 3000 ? std::string(9000, 'x') : "text"});
    if (n % 1000 == 0) journal->save(true);
  }
  journal->save(true);
  EXPECT_EQ(count("entries"), Journal::most_entries);
  EXPECT_EQ(count("entries WHERE length(text) = 512"), 1);
  start(now);
  EXPECT_EQ(journal->since(0).size(), Journal::most_recent);
  EXPECT_EQ(journal->since(0).back().time_ns, Journal::most_entries + 2999);
}

TEST_F(HistoryTest, ASwitchoverOfAFloodReadsAsItWouldHaveAlone) {
  const Row& domain = loaded->model.require<config::Domain>("gold");
  const Instant at = std::chrono::steady_clock::now();
  for (const Instant confirmed : {at + 2ms, never})
    journal->add_switchover(domain, {at, 0,
                                     SwitchedOver{at - 1ms,
                                                  confirmed,
                                                  psc::Path::protection,
                                                  {psc::Input::SF_W},
                                                  {Defect::section_failure}}});
  const auto lines = [&] {
    std::string text;
    write_in_time_order(journal->about({{nullptr, "gold"}}), text);
    return text;
  };
  const std::string unsaved = lines();
  EXPECT_THAT(
      unsaved,
      testing::AllOf(
          HasSubstr("section-failure; detected 1ms before, confirmed by the far end 2ms after"),
          HasSubstr("not confirmed")));
  journal->save(true);
  start(some_midnight);
  EXPECT_EQ(lines(), unsaved);
}

TEST_F(HistoryTest, AFullDiskCostsNothingUntilARestart) {
  const test::FullDisk full;
  ledger->add_outage(0, some_midnight, 3s, "a cut");
  ledger->save(some_midnight, true);
  EXPECT_THAT(history->trouble(), HasSubstr("cannot write the history"));
  EXPECT_THAT(periods(some_midnight + 1min), testing::Contains("0/15: 3000, 0"));
}

TEST_F(HistoryTest, AnOutageWhoseEndCouldNotBeWrittenDoesNotGoOnForEver) {
  const Instant began = std::chrono::steady_clock::now();
  const Duration now = unix_time(began);
  start(now);
  ledger->set_down(0, now - 1s, "a cut");
  ledger->save(now, true);
  history->maintain(began, true);
  {
    const test::FullDisk full(64);
    ledger->add_outage(0, now - 1s, 2s, "a cut");
    ledger->save(now, true);
    history->maintain(began + 24h, true);
  }
  start(now + 24h + 5s);
  EXPECT_EQ(std::chrono::round<std::chrono::seconds>(ledger->unavailable(0, now + 24h + 5s)), 6s);
}

TEST_F(HistoryTest, AFileThatIsDeletedIsWrittenAgainInFull) {
  ledger->add_outage(0, some_midnight, 3s, "a cut");
  ledger->save(some_midnight, true);
  std::filesystem::remove_all(folder);
  std::filesystem::create_directory(folder);
  history->maintain(std::chrono::steady_clock::now(), true);
  start(some_midnight + 1min);
  EXPECT_THAT(periods(some_midnight + 1min), testing::Contains("0/15: 3000, 0"));
  EXPECT_EQ(std::filesystem::status(path).permissions(), std::filesystem::perms{0600});
}

TEST_F(HistoryTest, ADamagedFileIsSetAsideAndANewerOneIsLeftAlone) {
  for (const char* harm : {"", "DROP TABLE accounts", "PRAGMA application_id = 1"}) {
    stop();
    *harm == 0 ? void(std::ofstream(path) << std::string(5000, 'x'))
               : Database(path, false).run(harm);
    start(some_midnight);
    history->maintain(std::chrono::steady_clock::now(), true);
    ledger->save(some_midnight, true);
    EXPECT_TRUE(std::filesystem::remove(path + ".damaged")) << harm;
    EXPECT_EQ(history->trouble(), "");
    EXPECT_EQ(count("accounts"), 1);
  }
  stop();
  Database(path, false).run("PRAGMA user_version = 99");
  start(some_midnight);
  history->maintain(std::chrono::steady_clock::now(), true);
  ledger->add_outage(0, some_midnight, 3s, "a cut");
  ledger->save(some_midnight, true);
  EXPECT_THAT(history->trouble(), HasSubstr("newer release"));
  EXPECT_THAT(periods(some_midnight + 1min), testing::Contains("0/15: 3000, 0"));
  EXPECT_EQ(Database(path, false).ask("SELECT count(*) FROM outages"), 0);
}

// The dump is of a history as that version wrote it, and is never changed.
TEST_F(HistoryTest, OneOfVersion1OpensWhole) {
  stop();
  std::ofstream(path, std::ios::trunc).close();
  std::ifstream dump(PSCD_SOURCE_DIR "/tests/control/history-1.sql");
  Database(path, false).run({std::istreambuf_iterator<char>(dump), {}});
  const Duration ended = Database(path, false).ask("SELECT max(time_ns) FROM entries") * 1ns;
  start(ended);
  EXPECT_EQ(history->losses(), 0U);
  EXPECT_THAT(journal->about({{nullptr, "d7"}}).at(0).text,
              HasSubstr("switched to protection for local FS"));
  const auto outages = ledger->outages(0, ended);
  ASSERT_EQ(outages.size(), 1U);
  EXPECT_EQ(outages[0].cause, "working on port w failed: indicated-sf");
  EXPECT_EQ(ledger->periods(0, ended).back().unavailable, outages[0].length);
  EXPECT_EQ(ledger->periods(0, ended).back().switchovers, 1U);
  EXPECT_EQ(ledger->unavailable(0, ended), outages[0].length);
  EXPECT_THAT(journal->about({{nullptr, "gold"}}),
              testing::Contains(testing::Field(
                  &LogEntry::text, HasSubstr("switched to protection for local SF-W"))));
}

}  // namespace
}  // namespace pscd::control
