#include "tests/api/libpsc/ends.hpp"

namespace pscd::test {
namespace {

TEST_F(Library, FailsOverAndReportsIt) {
  End a;
  End z;
  a.attach();
  z.attach();
  const auto began = std::chrono::steady_clock::now();
  run_until(a, z, [&] { return std::chrono::steady_clock::now() > began + 500ms; });
  EXPECT_EQ(psc_domain_worker(a.domains[1]), 1);
  EXPECT_EQ(psc_domain_paths(a.domains[1]), PSC_WORKING);
  EXPECT_TRUE(passes(a, z, PSC_WORKING));
  EXPECT_FALSE(passes(a, z, PSC_PROTECTION));

  cut = 0;
  // If this thread is paused, one end may defer its failure, and follow the other at first.
  ASSERT_TRUE(run_until(a, z, [&] {
    return std::string(status_of(a.domains[1]).state) == "protfailSFWlocal" &&
           psc_domain_paths(z.domains[1]) == PSC_PROTECTION;
  }));
  EXPECT_TRUE(passes(a, z, PSC_PROTECTION));
  EXPECT_EQ(status_of(a.domains[1]).failed, PSC_WORKING);
  std::vector<std::string> events;
  EXPECT_TRUE(run_until(a, z, [&] {
    std::ranges::move(take_events(a), std::back_inserter(events));
    return std::ranges::count(events, "d1 protection") == 1 &&
           std::ranges::count(events, "d1 protfailSFWlocal") > 0;
  }));
  EXPECT_THAT(events, testing::Contains("w1 loss-of-continuity"));

  cut = -1;
  ASSERT_TRUE(
      run_until(a, z, [&] { return std::string(status_of(a.domains[1]).state) == "normal"; }));
  EXPECT_EQ(psc_worker_indicate(a.workers[1], a.domains[1], PSC_WORKING, PSC_SIGNAL_DEGRADE, true),
            0);
  EXPECT_EQ(psc_domain_paths(a.domains[1]), PSC_WORKING | PSC_PROTECTION);
  EXPECT_EQ(psc_port_set_link(a.node, 1, false), 0);
  EXPECT_TRUE(run_until(a, z, [&] { return status_of(a.domains[1]).failed == PSC_PROTECTION; }));
}

TEST_F(Library, AHostMayHandOverManyFramesBetweenPolls) {
  End a;
  End z;
  a.attach();
  z.attach();
  for (int turn = 0; turn < 20; ++turn) {
    std::array<rte_mbuf*, 1024> frames{};
    ASSERT_EQ(rte_pktmbuf_alloc_bulk(pool(), frames.data(), frames.size()), 0);
    for (rte_mbuf* frame : frames) {
      std::memset(rte_pktmbuf_append(frame, 40), 0x45, 40);
      ASSERT_EQ(psc_worker_push(a.workers[0], a.domains[0], PSC_WORKING, frame, 0, true), 0);
    }
    ASSERT_EQ(psc_worker_receive(z.workers[0], 0, frames.data(), frames.size()), 0);
    rte_mbuf* oam = nullptr;
    if (psc_worker_poll(z.workers[0], &oam, 1) == 1) rte_pktmbuf_free(oam);
    const std::uint16_t count = psc_worker_deliver(z.workers[0], frames.data(), frames.size());
    rte_pktmbuf_free_bulk(frames.data(), count);
    ASSERT_EQ(count, frames.size());
  }
}

TEST_F(Library, LeavesOtherFramesToTheHost) {
  End a;
  a.attach();
  std::array<rte_mbuf*, 3> frames{};
  ASSERT_EQ(rte_pktmbuf_alloc_bulk(pool(), frames.data(), 3), 0);
  for (rte_mbuf* frame : frames) std::memset(rte_pktmbuf_append(frame, 20), 0, 20);
  ASSERT_EQ(psc_worker_push(a.workers[0], a.domains[0], PSC_WORKING, frames[0], 0, true), 0);
  ASSERT_EQ(psc_worker_push(a.workers[0], a.domains[0], PSC_WORKING, frames[1], 0, true), 0);
  rte_pktmbuf_mtod(frames[1], std::uint8_t*)[14] = 0xff;  // a label that is not ours
  const auto before = frames;
  ASSERT_EQ(psc_worker_receive(a.workers[0], 0, frames.data(), 3), 2);
  EXPECT_THAT(std::span(frames).first(2), testing::ElementsAre(before[1], before[2]));
  rte_pktmbuf_free_bulk(frames.data(), 2);
}

TEST_F(Library, RefusesWithAReason) {
  End a;
  psc_lsp_config lsp{sizeof lsp, 0, 100, 300, "x", nullptr};
  EXPECT_EQ(psc_lsp_put(a.node, &lsp), -EINVAL);
  EXPECT_THAT(psc_last_error(), HasSubstr("label 100 is already used by lsp \"w0\""));
  lsp = {sizeof lsp, 0, 300, 300, "x", "cc_intervall=1s"};
  EXPECT_EQ(psc_lsp_put(a.node, &lsp), -EINVAL);
  EXPECT_THAT(psc_last_error(), HasSubstr("did you mean"));
  EXPECT_EQ(psc_lsp_remove(a.node, "w0"), -EINVAL);
  EXPECT_EQ(psc_lsp_put(nullptr, &lsp), -EINVAL);
  EXPECT_EQ(psc_node_start(a.node), -EALREADY);
  EXPECT_EQ(psc_domain_command(a.domains[0], PSC_LOCKOUT), 0);
  EXPECT_EQ(psc_domain_command(a.domains[0], PSC_FORCE), -EPERM);
  EXPECT_THAT(psc_last_error(), HasSubstr("outranked by local LO"));

  struct {
    psc_lsp_config known{sizeof known + 8, 0, 300, 300, "x", nullptr};
    std::uint64_t later = 1;
  } longer;
  EXPECT_EQ(psc_lsp_put(a.node, &longer.known), -E2BIG);
  longer.later = 0;
  EXPECT_EQ(psc_lsp_put(a.node, &longer.known), 0);
  longer.known.size = 8;
  EXPECT_EQ(psc_lsp_put(a.node, &longer.known), -EINVAL);
}

TEST_F(Library, ResumesOnItsPathAndStartsNoThreadAndPrintsNothing) {
  const Folder folder;
  const auto threads = [] {
    return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
  };
  pool();
  const auto before = threads();
  testing::internal::CaptureStdout();
  testing::internal::CaptureStderr();
  for (const unsigned expected : {PSC_WORKING, PSC_PROTECTION}) {
    const End a(folder.path.c_str(), "revertive=false");
    EXPECT_EQ(psc_domain_paths(a.domains[0]), expected);
    EXPECT_EQ(psc_domain_command(a.domains[0], PSC_FORCE), 0);
    EXPECT_EQ(threads(), before);
  }
  EXPECT_EQ(testing::internal::GetCapturedStderr() + testing::internal::GetCapturedStdout(), "");
}

// Each thread's control calls need the other's worker.
TEST_F(Library, WorkersMayMakeControlCallsWhileTheNodeIsServed) {
  const Folder folder;
  std::atomic<int> lines = 0;
  psc_set_log([](void* count, int, const char*) { ++*static_cast<std::atomic<int>*>(count); },
              &lines);
  {
    const End a;
    ASSERT_EQ(psc_node_serve(a.node, folder.socket.c_str(), nullptr), 0);
    const auto run = [&](std::uint32_t number) {
      psc_worker* worker = nullptr;
      ASSERT_EQ(psc_worker_attach(a.node, number, &worker), 0);
      for (int turn = 0; turn < 50; ++turn) {
        EXPECT_EQ(psc_domain_command(a.domains[1 - number], turn % 2 == 0 ? PSC_FORCE : PSC_CLEAR),
                  0);
        EXPECT_EQ(psc_domain_remove(a.add_domain(2 + number, nullptr)), 0);
        for (rte_mbuf* frame = nullptr; psc_worker_poll(worker, &frame, 1) == 1;)
          rte_pktmbuf_free(frame);
      }
      psc_worker_detach(worker);
    };
    std::thread other(run, 1);
    run(0);
    other.join();
    for (psc_domain* domain : a.domains) EXPECT_EQ(status_of(domain).switchovers, 50U);
  }
  psc_set_log(nullptr, nullptr);
  EXPECT_GE(lines, 300);
}

// The handler is registered before the library has made anything, so it runs after the destructors
// of whatever static objects the library makes on first use.
TEST(LibraryDeathTest, ANodeCanBeUsedAndDestroyedWhileTheHostExits) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  static psc_node* node = nullptr;
  static const auto serve = [] {
    const psc_node_config config{sizeof config, 1, "n", "192.0.2.1", nullptr};
    if (psc_node_create(&config, &node) < 0 || psc_node_start(node) < 0 ||
        psc_node_serve(node, nullptr, nullptr) < 0)
      std::_Exit(1);
  };
  const auto host = [] {
    std::atexit([] {
      psc_node_destroy(node);
      serve();  // this one is still running when the library's own objects are destroyed
    });
    serve();
    std::exit(0);  // NOLINT(concurrency-mt-unsafe): that is what is tested
  };
  EXPECT_EXIT(host(), testing::ExitedWithCode(0), "");
}

TEST_F(Library, TheConfigurationOfANodeWithNoStoreNamesNoStateFolder) {
  const Folder folder;
  const End a;
  ASSERT_EQ(psc_node_serve(a.node, folder.socket.c_str(), nullptr), 0);
  const std::string reply = ask(folder.socket, R"(["config"])");
  EXPECT_THAT(reply, HasSubstr("[node]"));
  EXPECT_THAT(reply, testing::Not(HasSubstr("state_dir")));
}

}  // namespace
}  // namespace pscd::test
