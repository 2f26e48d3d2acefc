#include <gmock/gmock.h>

#include "control/assembly.hpp"
#include "fastpath/setup/host/hosted.hpp"
#include "tests/control/support.hpp"
#include "tests/fastpath/pool.hpp"

namespace pscd::control {
namespace {

// A node whose LSP "spare" makes an event at each flap.
class RunningNode : public testing::Test, public Participant {
 protected:
  RunningNode() {
    node.catch_up();
    node.join(*this);
  }

  void flap(std::size_t times) {
    while (times-- > 0)
      running.protection.placement().indicate(spare, Defect::indicated_fail, failed = !failed);
  }
  void on_events(std::span<const Event> events) override {
    taken += events.size();
    meanwhile(events.size());
  }

  fastpath::Dataplane dataplane{std::make_unique<fastpath::Hosted>(
      std::vector<fastpath::HostPort>(3, {.mac = {}, .mtu = 1500, .pool = test::pool()}), 1)};
  Assembly running{
      test::startup_from(test::valid + std::string("[[lsp]]\nname = 'spare'\nport = 'w'\n"
                                                   "in_label = 77\nout_label = 77\n")),
      dataplane, ""};
  Node& node = running.node;
  const config::Lsp& spare = node.model().require<config::Lsp>("spare");
  std::function<void(std::size_t)> meanwhile;  // what the worker does as events are taken
  std::size_t taken = 0;
  bool failed = false;
};

TEST_F(RunningNode, CatchingUpEndsThoughEventsKeepComing) {
  meanwhile = [&](std::size_t count) { flap(taken < 100'000 ? count : 0); };
  flap(1000);
  node.catch_up();
  EXPECT_EQ(taken, 1000);
  node.catch_up();
  EXPECT_EQ(taken, 2000);
}

TEST_F(RunningNode, InAHostProgramItRefusesWhatOnlyTheDaemonCanDo) {
  const auto refusal = [&](const auto& row) -> std::string {
    Transaction change = node.begin();
    change.put(row);
    try {
      node.verify(change);
    } catch (const Refusal& refused) {
      return refused.what();
    }
    return "";
  };
  config::Lsp lsp = spare;
  lsp.cc_channel = wire::Channel::bfd;
  EXPECT_EQ(refusal(lsp), "");
  lsp.vlan = 300;
  EXPECT_EQ(refusal(lsp), "lsp \"spare\": vlan: only the daemon can do this");
  config::Port port = node.model().require<config::Port>("w");
  port.rate = 1'000'000;
  EXPECT_EQ(refusal(port), "port \"w\": rate: only the daemon can do this");
}

TEST_F(RunningNode, EventsFromBeforeALossDoNotHaveTheLastWord) {
  while (dataplane.events_dropped() == 0) flap(1);
  const std::size_t full = dataplane.events_waiting(0);
  // The ring fills again during the turn, and the last change of all finds no room.
  meanwhile = [&](std::size_t count) {
    if (taken <= full) flap(count + (taken == full ? 1 : 0));
  };
  node.catch_up();
  ASSERT_EQ(dataplane.events_dropped(), 2);
  EXPECT_EQ(node.events_lost(), 1);
  node.catch_up();
  EXPECT_EQ(node.events_lost(), 2);
  EXPECT_EQ(running.protection.tracker().link(spare).up, !failed);
}

}  // namespace
}  // namespace pscd::control
