#include <gmock/gmock.h>

#include <future>

#include "control/assembly.hpp"
#include "control/node/provision.hpp"
#include "fastpath/setup/dispatcher.hpp"
#include "tests/control/node/rationed_workers.hpp"
#include "tests/control/support.hpp"

namespace pscd::control {
namespace {

using fastpath::WorkerStuck;

using test::RationedWorkers;

// "gold" is on worker 0, and "silver" on worker 1.
struct NodeOnRations {
  static std::string lsp(const std::string& name, int label) {
    const std::string number = std::to_string(label);
    return "[[lsp]]\nname = '" + name + "'\nport = '" + name[0] + "'\nin_label = " + number +
           "\nout_label = " + number + "\ncc_interval = 'off'\n";
  }
  const config::Domain& domain(const char* name) const {
    return node.model().require<config::Domain>(name);
  }
  // Makes a domain of one LSP from each worker, so that "p3" has to move.
  Outcome add_bronze() {
    const std::vector<config::Assignment> keys{{"working", "w3"}, {"protection", "p3"}};
    return provision(node, kind_of<config::Domain>, "bronze", keys, true, "a test");
  }

  RationedWorkers* parts = new RationedWorkers;
  fastpath::Dataplane dataplane{std::unique_ptr<RationedWorkers>(parts)};
  Assembly running{test::startup_from(
                       test::valid + lsp("w2", 20) + lsp("p2", 21) + lsp("w3", 30) + lsp("p3", 31) +
                       "[[domain]]\nname = 'silver'\nworking = 'w2'\nprotection = 'p2'"),
                   dataplane, ""};
  Node& node = running.node;
  protection::Placement& placement = running.protection.placement();
  const protection::Tracker& tracker = running.protection.tracker();
};

class StuckWorker : public testing::Test, protected NodeOnRations {};

TEST_F(StuckWorker, ARequestIsWithdrawnAndLaterOnesDoNotWait) {
  parts->passes_left[0] = 0;
  EXPECT_THAT([&] { running.protection.command(domain("gold"), psc::Command::force); },
              testing::ThrowsMessage<WorkerStuck>(testing::HasSubstr("core 10")));
  parts->waits = 0;
  EXPECT_THROW(placement.status_of(domain("gold")), WorkerStuck);
  EXPECT_THROW(add_bronze(), WorkerStuck);
  EXPECT_THROW(dataplane.mute(0, true), WorkerStuck);
  EXPECT_THROW(dataplane.start_capture(0, false), WorkerStuck);
  node.tick();
  EXPECT_EQ(parts->waits, 0U);

  parts->wake(0);
  EXPECT_EQ(placement.status_of(domain("gold")).command, psc::Input::NR);
  EXPECT_EQ(node.model().find<config::Domain>("bronze"), nullptr);
  EXPECT_EQ(dataplane.port(0).muted, never);
  EXPECT_TRUE(dataplane.start_capture(0, false));
}

TEST_F(StuckWorker, WhatItReportedIsKnownWithoutAskingIt) {
  dataplane.command({{*placement.place(domain("gold")), psc::Command::force}});
  parts->passes_left[0] = 0;
  parts->waits = 0;
  node.tick();
  EXPECT_EQ(tracker.of(domain("gold")).now,
            (RestartState{psc::Path::protection, {psc::Input::FS}}));
  EXPECT_EQ(parts->waits, 0U);
}

TEST_F(StuckWorker, TheOthersAreStillServedAndItsLostNewsIsReadLater) {
  const auto& spare = node.model().require<config::Lsp>(
      placement.place(node.model().require<config::Lsp>("w3"))->worker == 0 ? "w3" : "p3");
  for (bool on = true; dataplane.events_dropped() == 0; on = !on)
    placement.indicate(spare, Defect::indicated_fail, on);
  dataplane.command({{*placement.place(domain("gold")), psc::Command::force}});
  parts->passes_left[0] = 0;
  placement.indicate(node.model().require<config::Lsp>("w2"), Defect::indicated_fail, true);
  node.tick();
  EXPECT_EQ(tracker.active(domain("silver")), psc::Path::protection);
  EXPECT_EQ(tracker.active(domain("gold")), psc::Path::working);
  parts->wake(0);
  node.tick();
  EXPECT_EQ(tracker.active(domain("gold")), psc::Path::protection);
}

// Makes a change to "silver" that its worker sticks before taking. The worker then fails the
// domain's working path, as it may in the pass in which it recovers, and takes the change.
void change_silver_too_late(NodeOnRations& rig, const std::function<void(Transaction&)>& edit) {
  const fastpath::Place working = *rig.placement.place(rig.node.model().require<config::Lsp>("w2"));
  rig.parts->passes_left[working.worker] = 1;  // for the check that every worker runs
  Transaction change = rig.node.begin();
  edit(change);
  rig.node.commit(change, "a test");
  ASSERT_FALSE(rig.dataplane.resume());
  rig.parts->workers[working.worker]->shard().indicate(working.slot, Defect::indicated_fail, true,
                                                       std::chrono::steady_clock::now());
  rig.parts->wake(working.worker);
}

TEST_F(StuckWorker, ItsLateEventsDoNotGiveAStateToADomainThatHasLostAPath) {
  change_silver_too_late(*this, [&](Transaction& change) {
    config::Domain partial = domain("silver");
    partial.protection.clear();
    change.put(partial);
  });
  node.tick();
  EXPECT_EQ(tracker.of(domain("silver")).now, RestartState{});
}

TEST_F(StuckWorker, ItsLateEventsDoNotGiveAStateToADomainThatReusesAnId) {
  config::Domain stored = domain("silver");
  stored.storage = config::Storage::store;  // so that a manager may remove it
  Transaction release = node.begin();
  release.put(stored);
  node.commit(release, "a test", Origin::file);

  change_silver_too_late(*this, [&](Transaction& change) { change.remove(domain("silver")); });
  add_bronze();
  ASSERT_EQ(domain("bronze").id, stored.id);
  node.tick();
  EXPECT_EQ(tracker.of(domain("bronze")).now, RestartState{});
}

TEST_F(StuckWorker, ACaptureEndsOnceItRunsAgain) {
  ASSERT_TRUE(dataplane.start_capture(0, false));
  parts->passes_left[1] = 0;
  dataplane.stop_capture(0);
  EXPECT_EQ(parts->captures[0].size(), 2U);  // worker 1 may still write to its own
  parts->wake(1);
  EXPECT_TRUE(dataplane.start_capture(0, false));
}

TEST(AChangeAndAStuckWorker, WhereverItSticksTheChangeIsMadeWholeOrNotAtAll) {
  for (const std::size_t worker : {0U, 1U}) {
    std::size_t refused = 0;
    std::size_t queued = 0;
    for (bool stuck = true; stuck;) {
      NodeOnRations rig;
      const auto& moving = rig.node.model().require<config::Lsp>("p3");
      const auto home = rig.placement.place(moving)->worker;
      rig.placement.indicate(moving, Defect::indicated_fail, true);
      rig.parts->passes_left[worker] = refused + queued;
      bool made = true;
      try {
        rig.add_bronze();
      } catch (const WorkerStuck&) {
        made = false;
      }
      stuck = !made || !rig.dataplane.resume();
      if (stuck) ++(made ? queued : refused);

      rig.parts->wake(worker);
      rig.node.tick();
      EXPECT_TRUE(rig.placement.status_of(moving).defects.has(Defect::indicated_fail));
      EXPECT_EQ(rig.placement.place(moving)->worker != home, made);
      ASSERT_EQ(rig.node.model().find<config::Domain>("bronze") != nullptr, made);
      if (!made) continue;
      EXPECT_EQ(rig.placement.status_of(rig.domain("bronze")).state, psc::State::UA_P_L);
    }
    EXPECT_GT(refused, 0U);
    EXPECT_GT(queued, 0U);
  }
}

TEST(AJobAndAStuckWorker, APauseOfTheWholeProcessDoesNotMakeOne) {
  RationedWorkers parts;
  int looks = 0;
  EXPECT_TRUE(parts.watches[0].wait(
      *parts.workers[0], 250ms, [&] { return ++looks == 3; },
      [&] { std::this_thread::sleep_for(looks == 1 ? 300ms : 0ms); }));
}

TEST(AJobAndAStuckWorker, StuckInsideAStepItRunsNoMoreOfThemAndKeepsWhatItUses) {
  RationedWorkers parts;
  parts.passes_left[0] = 0;
  fastpath::Worker& worker = *parts.workers[0];
  std::promise<void> entered;
  std::promise<void> release;
  auto steps = std::make_shared<int>();
  worker.job().start(5, [&, steps](fastpath::Worker&, std::size_t index, Instant) {
    if (index == 0) {
      entered.set_value();
      release.get_future().wait();
    }
    ++*steps;
  });
  std::thread thread([&] { worker.pass(std::chrono::steady_clock::now); });
  entered.get_future().wait();
  EXPECT_EQ(worker.job().withdraw(), fastpath::Job::Withdrawal::in_a_step);

  fastpath::Dispatcher jobs(parts);
  const auto add_ten = [steps](fastpath::Worker&, std::size_t, Instant) { *steps += 10; };
  EXPECT_THROW(jobs.run(0, 1, add_ten), WorkerStuck);
  release.set_value();
  thread.join();
  parts.wake(0);
  jobs.run(0, 1, add_ten);
  EXPECT_EQ(*steps, 11);
}

}  // namespace
}  // namespace pscd::control
