// What the slow path's jobs do when something throws.
#include <fcntl.h>
#include <sched.h>

#include "base/system.hpp"
#include "control/assembly.hpp"
#include "control/node/ticker.hpp"
#include "fastpath/setup/host/hosted.hpp"
#include "tests/base/captured_log.hpp"
#include "tests/control/support.hpp"
#include "tests/fastpath/pool.hpp"

namespace pscd::control {
namespace {

// A node that throws, a set number of times, from the middle of taking events or of a change.
class FaultyNode : public test::CapturedLog, public Participant {
 protected:
  void start(const std::string& text, bool signalling = false) {
    backend->hosted = !signalling;
    node = &running.emplace(test::startup_from(text), dataplane, "").node;
    node->catch_up();
    node->join(*this);
  }
  void on_events(std::span<const Event>) override { strike(); }
  void prepare(Change&) override { strike(); }
  void strike() {
    if (faults-- > 0) throw std::logic_error("a fault");
    running->loop.stop();
  }
  // Keeps events coming until some have been taken without a fault.
  void run_with_events() {
    spawn(running->loop, repeat("flapping", [this, failed = false]() mutable {
            running->protection.placement().indicate(node->model().require<config::Lsp>("w1"),
                                                     Defect::indicated_fail, failed = !failed);
            return 10ms;
          }));
    running->loop.run_for(60s);
  }

  fastpath::Hosted* backend = new fastpath::Hosted(
      std::vector<fastpath::HostPort>(3, {.mac = {}, .mtu = 1500, .pool = test::pool()}), 1);
  fastpath::Dataplane dataplane{std::unique_ptr<fastpath::Backend>(backend)};
  std::optional<Assembly> running;
  Node* node = nullptr;
  int faults = 2;
};

TEST_F(FaultyNode, GoesOnTicking) {
  start(test::valid);
  spawn(running->loop, tick_periodically(*node));
  run_with_events();
  EXPECT_THAT(log.str(), testing::HasSubstr("following the workers failed: a fault\n"));
  EXPECT_THAT(log.str(), testing::HasSubstr("following the workers works again\n"));
}

// In a network namespace with no interface up, so that nothing it sends goes anywhere.
class FaultySignallingNode : public FaultyNode {
 protected:
  void SetUp() override {
    if (unshare(CLONE_NEWNET) != 0) GTEST_SKIP() << "needs root";
  }
  void TearDown() override { setns(home.get(), CLONE_NEWNET); }

  const Descriptor home{open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC)};
};

TEST_F(FaultySignallingNode, GoesOnWithLmp) {
  start(test::valid + "[[lmp.neighbor]]\nid = '192.0.2.2'\naddress = '192.0.2.2'\n", true);
  run_with_events();
  EXPECT_THAT(log.str(), testing::HasSubstr("for LMP works again\n"));
}

TEST_F(FaultySignallingNode, InstallsTheLabelsOfLdpAtALaterTurn) {
  std::string text = test::valid;
  text.replace(text.find("in_label = 5001"), text.npos, "pw_id = 1\npeer = '192.0.2.2'\n[ldp]\n");
  start(text, true);
  running->loop.run_for(60s);
  EXPECT_THAT(log.str(), testing::HasSubstr("labels of LDP failed: a fault\n"));
  EXPECT_NE(node->model().find<config::Pseudowire>("customer"), nullptr);
}

TEST_F(FaultyNode, TellsTheClientWhy) {
  start(test::valid);
  EXPECT_EQ(
      running->commands.execute(grammar().parse_line(R"(["change", "lsp", "w1", "out_label=99"])"))
          .lines,
      refusal("a fault"));
}

}  // namespace
}  // namespace pscd::control
