// Two nodes back to back, through psc.h alone.
#include <gmock/gmock.h>
#include <psc.h>
#include <rte_eal.h>
#include <rte_mbuf.h>

#include <array>
#include <atomic>
#include <cstring>
#include <filesystem>
#include <span>
#include <thread>

#include "base/unix_socket.hpp"

namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

rte_mempool* pool() {
  static rte_mempool* const made = [] {
    std::array<std::string, 7> words{
        "test",           "--no-pci", "--no-huge",          "--no-shconf",
        "--no-telemetry", "-m128",    "--log-level=*:error"};
    std::array<char*, words.size()> argv{};
    for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();
    cpu_set_t cores;
    sched_getaffinity(0, sizeof cores, &cores);
    EXPECT_GE(rte_eal_init(argv.size(), argv.data()), 0);
    sched_setaffinity(0, sizeof cores, &cores);
    return rte_pktmbuf_pool_create("test", 8191, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, SOCKET_ID_ANY);
  }();
  return made;
}

struct End {
  explicit End(const char* state_dir = nullptr, const char* options = "wait_to_restore=0s") {
    const psc_node_config config{sizeof config, 2, "n", "192.0.2.1", state_dir};
    EXPECT_EQ(psc_node_create(&config, &node), 0);
    for (const char* name : {"w", "p"}) {
      const psc_port_config port{sizeof port, 0, name, pool(), {2}, {}};
      EXPECT_GE(psc_port_add(node, &port), 0);
    }
    for (std::uint32_t n = 0; n < 2; ++n) domains[n] = add_domain(n, options);
    EXPECT_EQ(psc_node_start(node), 0) << psc_last_error();
  }
  ~End() {
    for (psc_worker* worker : workers) psc_worker_detach(worker);
    psc_node_destroy(node);
  }
  End(const End&) = delete;
  End& operator=(const End&) = delete;

  psc_domain* add_domain(std::uint32_t n, const char* options) const {
    const std::array names{"w" + std::to_string(n), "p" + std::to_string(n),
                           "d" + std::to_string(n)};
    for (std::uint32_t port = 0; port < 2; ++port) {
      const std::uint32_t label = 100 + 2 * n + port;
      const psc_lsp_config lsp{sizeof lsp,         port, label, label, names[port].c_str(),
                               "cc_interval=100ms"};
      EXPECT_EQ(psc_lsp_put(node, &lsp), 0) << psc_last_error();
    }
    const psc_domain_config config{sizeof config,    PSC_MODE_APS,     PSC_ONE_FOR_ONE,
                                   names[2].c_str(), names[0].c_str(), names[1].c_str(),
                                   options};
    psc_domain* domain = nullptr;
    EXPECT_EQ(psc_domain_put(node, &config, &domain), 0) << psc_last_error();
    return domain;
  }
  void attach() {
    for (unsigned n = 0; n < 2; ++n) EXPECT_EQ(psc_worker_attach(node, n, &workers[n]), 0);
  }

  psc_node* node = nullptr;
  std::array<psc_domain*, 2> domains{};
  std::array<psc_worker*, 2> workers{};
};

psc_domain_status status_of(psc_domain* domain) {
  psc_domain_status status{};
  status.size = sizeof status;
  EXPECT_EQ(psc_domain_get_status(domain, &status), 0);
  return status;
}

class Library : public testing::Test {
 protected:
  ~Library() override { EXPECT_EQ(rte_mempool_in_use_count(pool()), 0U) << "buffers leaked"; }

  // Everything arrives at worker 0, whichever owns it.
  void carry(End& to, int port, rte_mbuf* frame) const {
    if (port == cut) return rte_pktmbuf_free(frame);
    EXPECT_EQ(psc_worker_receive(to.workers[0], static_cast<std::uint16_t>(port), &frame, 1), 0);
  }
  void step(End& a, End& z) const {
    for (const auto& [from, to] : {std::pair(&a, &z), std::pair(&z, &a)}) {
      for (psc_worker* worker : from->workers) {
        for (rte_mbuf* frame = nullptr; psc_worker_poll(worker, &frame, 1) == 1;)
          carry(*to, frame->port, frame);
      }
    }
  }
  bool run_until(End& a, End& z, auto done) const {
    for (int turn = 0; turn < 200'000 && !done(); ++turn, std::this_thread::sleep_for(100us))
      step(a, z);
    return done();
  }
  // Whether a bare IP packet, under the LSP's label alone, gets past the far selector.
  bool passes(End& a, End& z, psc_path path) const {
    rte_mbuf* frame = rte_pktmbuf_alloc(pool());
    std::memset(rte_pktmbuf_append(frame, 40), 0x45, 40);
    EXPECT_EQ(psc_worker_push(a.workers[0], a.domains[1], path, frame, 5, true), -EXDEV);
    const int port = psc_worker_push(a.workers[1], a.domains[1], path, frame, 5, true);
    EXPECT_EQ(rte_pktmbuf_mtod(frame, std::uint8_t*)[16], (0x66 + port) % 16 << 4 | 5 << 1 | 1);
    carry(z, port, frame);
    step(a, z);
    const std::uint16_t count = psc_worker_deliver(z.workers[1], &frame, 1);
    rte_pktmbuf_free_bulk(&frame, count);
    return count == 1;
  }

  int cut = -1;
};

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
  psc_event event{};
  event.size = sizeof event;
  EXPECT_TRUE(run_until(a, z, [&] {
    while (psc_node_next_event(a.node, &event) == 1)
      events.push_back(event.name + (' ' + std::string(event.what)));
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
  const std::string folder =
      std::filesystem::temp_directory_path() / ("psc-" + std::to_string(getpid()));
  const auto threads = [] {
    return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
  };
  pool();
  const auto before = threads();
  testing::internal::CaptureStdout();
  testing::internal::CaptureStderr();
  for (const unsigned expected : {PSC_WORKING, PSC_PROTECTION}) {
    const End a(folder.c_str(), "revertive=false");
    EXPECT_EQ(psc_domain_paths(a.domains[0]), expected);
    EXPECT_EQ(psc_domain_command(a.domains[0], PSC_FORCE), 0);
    EXPECT_EQ(threads(), before);
  }
  EXPECT_EQ(testing::internal::GetCapturedStderr() + testing::internal::GetCapturedStdout(), "");
  std::filesystem::remove_all(folder);
}

// Each thread's control calls need the other's worker.
TEST_F(Library, WorkersMayMakeControlCallsWhileTheNodeIsServed) {
  const std::string folder =
      std::filesystem::temp_directory_path() / ("psc-" + std::to_string(getpid()));
  std::atomic<int> lines = 0;
  psc_set_log([](void* count, int, const char*) { ++*static_cast<std::atomic<int>*>(count); },
              &lines);
  {
    const End a;
    ASSERT_EQ(psc_node_serve(a.node, (folder + "/socket").c_str(), nullptr), 0);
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
  std::filesystem::remove_all(folder);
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
  const std::string folder = testing::TempDir() + "psc-config-" + std::to_string(getpid());
  const std::string path = folder + "/socket";
  std::string reply;
  {
    const End a;
    ASSERT_EQ(psc_node_serve(a.node, path.c_str(), nullptr), 0);
    const pscd::Descriptor client(socket(AF_UNIX, SOCK_STREAM, 0));
    ASSERT_EQ(pscd::with_path(connect, client.get(), path), 0);
    const std::string_view request = "[\"config\"]\n";
    ASSERT_EQ(write(client.get(), request.data(), request.size()), std::ssize(request));
    for (char byte = 0; byte != '\n' && read(client.get(), &byte, 1) == 1;) reply += byte;
  }
  std::filesystem::remove_all(folder);
  EXPECT_THAT(reply, HasSubstr("[node]"));
  EXPECT_THAT(reply, testing::Not(HasSubstr("state_dir")));
}

}  // namespace
