// What the slow path's jobs do when something throws.
#include "base/fault_barrier.hpp"

#include <fcntl.h>
#include <gmock/gmock.h>
#include <sched.h>
#include <spdlog/sinks/ostream_sink.h>

#include "base/system.hpp"
#include "control/ldp/instance.hpp"
#include "control/lmp/instance.hpp"
#include "control/node/ticker.hpp"
#include "control/serve/commands.hpp"
#include "fastpath/setup/hosted.hpp"
#include "tests/control/support.hpp"
#include "tests/fastpath/pool.hpp"

namespace pscd::control {
namespace {

class Faults : public testing::Test {
 protected:
  Faults() {
    logger().sinks().push_back(std::make_shared<spdlog::sinks::ostream_sink_st>(log));
    logger().sinks().back()->set_pattern("%v");
  }
  ~Faults() override { logger().sinks().pop_back(); }

  static void fail() { throw std::runtime_error("no answer"); }

  static inline Instant now;
  std::ostringstream log;
  FaultBarrier barrier{"the job", [] { return now; }};
};

TEST_F(Faults, ThatLastAreLoggedEveryTenSeconds) {
  for (int turn = 0; turn < 2500; ++turn, now += 10ms) EXPECT_FALSE(barrier.attempt(fail));
  for (int turn = 0; turn < 2; ++turn) EXPECT_TRUE(barrier.attempt([] {}));
  EXPECT_EQ(log.str(),
            "the job failed: no answer\nthe job failed 1000 more times: no answer\n"
            "the job failed 1000 more times: no answer\nthe job works again\n");
}

TEST_F(Faults, ThatComeAndGoDoNotFloodTheLog) {
  for (int turn = 0; turn < 900; ++turn, now += 10ms) {
    barrier.attempt([] { throw std::bad_alloc(); });
    barrier.attempt([] {});
  }
  EXPECT_EQ(log.str(), "the job failed: out of memory\nthe job works again\n");
}

TEST_F(Faults, ThatTakeLongAreFollowedByAsLongARest) {
  barrier.attempt([] {
    now += 2s;
    fail();
  });
  now += 1999ms;
  EXPECT_FALSE(barrier.attempt_if_rested([] { ADD_FAILURE(); }));
  now += 1ms;
  EXPECT_TRUE(barrier.attempt_if_rested([] {}));
}

// A node that throws, a set number of times, from the middle of taking events or of a change.
class FaultyNode : public Faults, public Observer {
 protected:
  void start(const std::string& text) {
    node.emplace(test::loaded_from(text), Store(""), dataplane, "");
    node->catch_up();
    node->add_observer(*this);
  }
  void on_events(std::span<const Event>) override { strike(); }
  void on_change(const std::vector<Edit>&) override { strike(); }
  void strike() {
    if (faults-- > 0) throw std::logic_error("a fault");
    loop.stop();
  }
  // Keeps events coming until some have been taken without a fault.
  void run_with_events() {
    spawn(loop, repeat("flapping", [this, failed = false]() mutable {
            node->deployment().indicate(node->model().require<config::Lsp>("w1"),
                                        Defect::indicated_fail, failed = !failed);
            return 10ms;
          }));
    loop.run_for(60s);
  }

  fastpath::Dataplane dataplane{std::make_unique<fastpath::Hosted>(
      std::vector<fastpath::HostPort>(3, {.mac = {}, .mtu = 1500, .pool = test::pool()}), 1)};
  std::optional<Node> node;
  asio::io_context loop;
  int faults = 2;
};

TEST_F(FaultyNode, GoesOnTicking) {
  start(test::valid);
  spawn(loop, keep_ticking(*node));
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
  start(test::valid + "[[lmp.neighbor]]\nid = '192.0.2.2'\naddress = '192.0.2.2'\n");
  const lmp::Service service(*node, loop);
  run_with_events();
  EXPECT_THAT(log.str(), testing::HasSubstr("for LMP works again\n"));
}

TEST_F(FaultySignallingNode, InstallsTheLabelsOfLdpAtALaterTurn) {
  std::string text = test::valid;
  text.replace(text.find("in_label = 5001"), text.npos, "pw_id = 1\npeer = '192.0.2.2'\n[ldp]\n");
  start(text);
  const ldp::Service service(*node, loop);
  loop.run_for(60s);
  EXPECT_THAT(log.str(), testing::HasSubstr("labels of LDP failed: a fault\n"));
  EXPECT_NE(node->model().find<config::Pseudowire>("customer"), nullptr);
}

TEST_F(FaultyNode, TellsTheClientWhy) {
  start(test::valid);
  EXPECT_EQ(execute(parse_request_line(R"(["change", "lsp", "w1", "out_label=99"])"), *node).lines,
            refusal("a fault"));
}

}  // namespace
}  // namespace pscd::control
