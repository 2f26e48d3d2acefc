// An operator's commands, over restarts that flush nothing.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include "control/assembly.hpp"
#include "control/node/provision.hpp"
#include "fastpath/setup/host/hosted.hpp"
#include "tests/control/store_support.hpp"
#include "tests/control/support.hpp"
#include "tests/fastpath/pool.hpp"

namespace pscd::control {
namespace {

class StoredOrders : public testing::Test, protected test::StateFolder {
 protected:
  using Command = psc::Command;
  using Input = psc::Input;
  using Keys = std::vector<config::Assignment>;

  StoredOrders() { restart(); }

  // The file has the domains d0, d1..., and two LSPs to spare.
  void restart(const std::string& mode = "aps", int domains = 1) {
    running.reset();
    std::string text = test::valid;
    for (int n = 0; n <= domains; ++n) {
      for (const char* port : {"w", "p"}) {
        text += fmt::format(
            "[[lsp]]\nname = '{0}-{1}'\nport = '{0}'\nin_label = {2}\nout_label = {2}\n", port, n,
            100 + 2 * n + (*port == 'p' ? 1 : 0));
      }
      if (n == domains) break;
      text += fmt::format(
          "[[domain]]\nname = 'd{0}'\nworking = 'w-{0}'\nprotection = 'p-{0}'\nmode = '{1}'\n", n,
          mode);
    }
    dataplane.emplace(std::make_unique<fastpath::Hosted>(
        std::vector<fastpath::HostPort>(3, {.mac = {}, .mtu = 1500, .pool = test::pool()}), 1));
    running.emplace(test::startup_from(text, folder), *dataplane, "");
  }

  const config::Domain& domain(const std::string& name) const {
    return running->node.model().require<config::Domain>(name);
  }
  Outcome give(Command command, const std::string& name = "d0") {
    return running->protection.command(domain(name), command);
  }
  psc::DomainStatus status(const std::string& name = "d0") {
    return running->protection.placement().status_of(domain(name));
  }
  StoreContents stored() const { return contents(true); }
  std::string log() {
    std::string lines;
    write_in_time_order(running->node.journal().since(0), lines);
    return lines;
  }

  std::optional<fastpath::Dataplane> dataplane;
  std::optional<Assembly> running;
};

TEST_F(StoredOrders, EachIsInForceAgainUntilItIsCleared) {
  for (const auto& [command, request, path] :
       {std::tuple{Command::lockout, Input::LO, psc::Path::working},
        {Command::force, Input::FS, psc::Path::protection},
        {Command::manual, Input::MS_P, psc::Path::protection},
        {Command::manual_working, Input::MS_W, psc::Path::working}}) {
    give(command);
    EXPECT_EQ(stored().path_of("d0"), path);
    restart();
    EXPECT_EQ(status().command, request);
    EXPECT_EQ(status().active, path);
    EXPECT_EQ(running->protection.tracker().of(domain("d0")).last_command(), command);
    EXPECT_THAT(log(), testing::HasSubstr(fmt::format("command {} given again",
                                                      psc::command_names[ordinal(command)])));
    give(Command::clear);
    restart();
    EXPECT_EQ(status().command, Input::NR);
  }
}

TEST_F(StoredOrders, AFreezeIsKeptAndAnExerciseIsNot) {
  give(Command::exercise);
  give(Command::freeze);
  restart();
  EXPECT_EQ(status().command, Input::NR);
  EXPECT_TRUE(status().frozen);
  give(Command::clear_freeze);
  EXPECT_THAT(stored().orders, testing::IsEmpty());
}

TEST_F(StoredOrders, OneThatADefectCancelsLeavesTheStore) {
  give(Command::manual);
  running->protection.placement().indicate(running->node.model().require<config::Lsp>("w-0"),
                                           Defect::indicated_fail, true);
  running->node.tick();
  EXPECT_THAT(stored().orders, testing::IsEmpty());
}

TEST_F(StoredOrders, TheyFollowARenameAChangeOfModeAndARemoval) {
  const auto provision = [&](const char* name, const Keys& keys, bool add = false) {
    control::provision(running->node, kind_of<config::Domain>, name, keys, add, "a test");
  };
  provision("old", {{"working", "w-1"}, {"protection", "p-1"}, {"mode", "aps"}}, true);
  give(Command::force, "old");
  give(Command::freeze, "old");
  provision("old", {{"name", "new"}});
  EXPECT_THAT(stored().orders,
              testing::ElementsAre(std::pair("new", psc::Orders{Input::FS, true})));
  EXPECT_THAT(stored().on_protection, testing::ElementsAre("new"));
  provision("new", {{"mode", "psc"}});
  EXPECT_EQ(stored().orders_of("new"), psc::Orders{Input::FS});
  remove_row(running->node, kind_of<config::Domain>, "new", "a test");
  EXPECT_THAT(stored().orders, testing::IsEmpty());
}

TEST_F(StoredOrders, ThoseThatNoLongerFitAreReportedAndDropped) {
  restart("aps", 2);
  give(Command::lockout);
  give(Command::freeze);
  give(Command::force, "d1");
  restart("psc", 1);
  EXPECT_THAT(log(), testing::ContainsRegex("lockout given again"));
  EXPECT_THAT(log(), testing::ContainsRegex("freeze not given again[^\"]*needs APS mode"));
  EXPECT_THAT(log(), testing::ContainsRegex("force not given again[^\"]*no longer configured"));
  running->node.tick();
  EXPECT_THAT(stored().orders, testing::ElementsAre(std::pair("d0", psc::Orders{Input::LO})));
}

TEST_F(StoredOrders, ManyAreLoggedAsOneLine) {
  restart("psc", 22);
  for (int n = 0; n < 22; ++n)
    give(n == 0 ? Command::force : Command::lockout, fmt::format("d{}", n));
  restart("psc", 22);
  EXPECT_THAT(log(), testing::HasSubstr("22 operator commands (1 force, 21 lockout) given again"));
  EXPECT_THAT(log(), testing::Not(testing::HasSubstr("command lockout given")));
}

TEST_F(StoredOrders, OnAFullDiskOneTakesEffectAndIsWrittenLater) {
  Outcome outcome;
  {
    const test::FullDisk full;
    outcome = give(Command::force);
  }
  EXPECT_THAT(outcome.warnings, testing::ElementsAre(testing::HasSubstr("would forget it")));
  EXPECT_EQ(status().active, psc::Path::protection);
  EXPECT_THAT(stored().orders, testing::IsEmpty());
  running->node.tick(true);
  EXPECT_EQ(stored().orders_of("d0"), psc::Orders{Input::FS});
}

}  // namespace
}  // namespace pscd::control
