// What the workers of a host's node do with frames, and while they are parked.
#include <poll.h>

#include <future>

#include "tests/api/libpsc/ends.hpp"

namespace pscd::test {
namespace {

using testing::Contains;

// Attaches both workers on a thread that then makes no call, as at a barrier.
class Parked {
 public:
  explicit Parked(const End& end)
      : thread_([this, &end] {
          std::array<psc_worker*, 2> workers{};
          for (unsigned n = 0; n < 2; ++n)
            EXPECT_EQ(psc_worker_attach(end.node, n, &workers[n]), 0);
          attached_.set_value();
          released_.get_future().wait();
          for (psc_worker* worker : workers) psc_worker_detach(worker);
        }) {
    attached_.get_future().wait();
  }
  Parked(const Parked&) = delete;
  ~Parked() {
    released_.set_value();
    thread_.join();
  }

 private:
  std::promise<void> attached_;
  std::promise<void> released_;
  std::thread thread_;
};

bool is_readable(int descriptor, int patience_ms = 0) {
  pollfd wanted{descriptor, POLLIN, 0};
  return poll(&wanted, 1, patience_ms) == 1;
}

TEST_F(Library, ControlCallsEndWhileTheWorkersAreParked) {
  const Folder folder;
  const End a;
  ASSERT_EQ(psc_node_serve(a.node, folder.socket.c_str(), nullptr), 0);
  const Parked parked(a);
  psc_domain* added = a.add_domain(2);
  EXPECT_EQ(psc_domain_command(added, PSC_FORCE), 0);
  EXPECT_EQ(psc_domain_paths(added), PSC_PROTECTION);
  EXPECT_EQ(psc_domain_indicate(a.domains[1], PSC_WORKING, PSC_SIGNAL_FAIL, true), 0);
  EXPECT_STREQ(status_of(a.domains[1]).state, "protfailSFWlocal");
  EXPECT_THAT(ask(folder.socket, R"(["show","domain","d2"])"), HasSubstr("switadmFSlocal"));
  EXPECT_EQ(psc_domain_remove(added), 0);
}

// A thread that pushes and never polls looks parked, so the two threads take the worker in turns.
TEST_F(Library, AWorkerThatWakesWhileItIsBorrowedLosesNoFrame) {
  const End a;
  std::atomic<bool> done = false;
  std::promise<void> attached;
  std::thread host([&] {
    psc_worker* worker = nullptr;
    EXPECT_EQ(psc_worker_attach(a.node, 0, &worker), 0);
    attached.set_value();
    for (; !done; std::this_thread::yield()) {
      rte_mbuf* frame = packet();
      EXPECT_EQ(psc_worker_push(worker, a.domains[0], PSC_WORKING, frame, 0, true), 0);
      EXPECT_EQ(psc_worker_receive(worker, 0, &frame, 1), 0);
      EXPECT_EQ(psc_worker_deliver(worker, &frame, 1), 1);
      rte_pktmbuf_free(frame);
    }
    psc_worker_detach(worker);
  });
  attached.get_future().wait();
  for (std::uint32_t n = 2; n < 100; ++n) a.add_domain(n, nullptr, {.flags = PSC_DOMAIN_ON_WORKER});
  done = true;
  host.join();
}

// A pool for one thread may be in use by the worker's thread, although that is not polling.
TEST_F(Library, AWorkerWithAPoolForOneThreadIsNeverBorrowed) {
  rte_mempool* own =
      rte_pktmbuf_pool_create_by_ops("single", 255, 0, 0, 512, SOCKET_ID_ANY, "ring_sp_sc");
  {
    const End a;
    const psc_port_config port{sizeof port, 0, "spare", own};
    ASSERT_EQ(psc_port_add(a.node, &port), 2);
    std::future<int> command;
    {
      const Parked parked(a);
      command = std::async(std::launch::async, psc_domain_command, a.domains[0], PSC_FORCE);
      EXPECT_EQ(command.wait_for(100ms), std::future_status::timeout);
    }
    EXPECT_EQ(command.get(), 0);
  }
  rte_mempool_free(own);
}

// The log is written while a control call has the node's lock.
TEST_F(Library, StatusWaitsForNoOtherCall) {
  static std::atomic<std::uint32_t> seen;
  seen = 0;
  const End a;
  const auto read_status = [](void* domain, int, const char*) {
    seen = std::async(std::launch::async, status_of, static_cast<psc_domain*>(domain)).get().active;
  };
  psc_set_log(read_status, a.domains[0]);
  EXPECT_EQ(psc_domain_command(a.domains[0], PSC_FORCE), 0);
  psc_set_log(nullptr, nullptr);
  EXPECT_EQ(seen, PSC_PROTECTION);
}

TEST_F(Library, ADeliveredFrameNamesItsDomainAndKeepsItsPort) {
  End a;
  int mine = 0;
  a.add_domain(1, nullptr, {.context = &mine});
  a.attach();
  std::array<rte_mbuf*, 2> frames{packet(), packet()};
  for (std::uint16_t i = 0; i < 2; ++i) {
    ASSERT_EQ(psc_worker_push(a.workers[1], a.domains[1], PSC_WORKING, frames[i], 0, true), 0);
    frames[i]->port = 700 + i;
  }
  ASSERT_EQ(psc_worker_receive(a.workers[0], 0, frames.data(), 2), 0);  // it is not the owner
  End z;
  z.attach();
  step(a, z);
  psc_domain* from = nullptr;
  ASSERT_EQ(psc_worker_deliver_from(a.workers[1], frames.data(), &from, 1), 1);
  EXPECT_EQ(from, a.domains[1]);
  EXPECT_EQ(psc_domain_context(from), &mine);
  EXPECT_EQ(frames[0]->port, 700);
  ASSERT_EQ(psc_domain_remove(a.domains[1]), 0);
  for (std::uint32_t n = 2; n < 5; ++n)
    ASSERT_EQ(psc_domain_remove(a.add_domain(n, nullptr, {.context = &mine})), 0);
  EXPECT_EQ(psc_domain_context(from), nullptr) << "the handle lasts until the worker's next poll";
  EXPECT_EQ(psc_domain_paths(from), 0U);
  ASSERT_EQ(psc_worker_deliver_from(a.workers[1], &frames[1], &from, 1), 1);
  EXPECT_EQ(from, nullptr);
  EXPECT_EQ(frames[1]->port, 701);
  rte_pktmbuf_free_bulk(frames.data(), 2);
}

TEST_F(Library, PushRefusesAFrameThatIsShared) {
  End a;
  a.attach();
  const auto push = [&](rte_mbuf* frame) {
    return psc_worker_push(a.workers[0], a.domains[0], PSC_WORKING, frame, 0, true);
  };
  rte_mbuf* frame = packet();
  rte_mbuf* clone = rte_pktmbuf_clone(frame, pool());
  EXPECT_EQ(push(frame), -EBUSY);
  EXPECT_EQ(push(clone), -EBUSY);
  EXPECT_EQ(frame->pkt_len + clone->pkt_len, 80U);

  rte_mbuf* header = rte_pktmbuf_alloc(pool());
  ASSERT_EQ(rte_pktmbuf_chain(header, clone), 0);
  EXPECT_EQ(push(header), 0);
  rte_pktmbuf_free(header);
  EXPECT_EQ(push(frame), 0);
  rte_pktmbuf_free(frame);
}

TEST_F(Library, TheDescriptorIsReadableWhileEventsWait) {
  const Folder folder;
  End a;
  // With the checks off and the node served, nothing happens unless the test does it.
  for (const auto& [port, label, name] :
       {std::tuple(0U, 100U, "w0"), {1, 101, "p0"}, {0, 102, "w1"}, {1, 103, "p1"}}) {
    const psc_lsp_config lsp{sizeof lsp, port, label, label, name, "cc_interval=off lm=false"};
    ASSERT_EQ(psc_lsp_put(a.node, &lsp), 0);
  }
  a.attach();
  const int descriptor = psc_node_event_fd(a.node);
  EXPECT_TRUE(is_readable(descriptor, 10'000));
  take_events(a);
  EXPECT_TRUE(is_readable(descriptor, 10'000)) << "a node that is not served needs its ticks";

  ASSERT_EQ(psc_node_serve(a.node, folder.socket.c_str(), nullptr), 0);
  for (int call = 0; call < 2; ++call) take_events(a);
  EXPECT_FALSE(is_readable(descriptor));
  ASSERT_EQ(psc_worker_indicate(a.workers[0], a.domains[0], PSC_PROTECTION, PSC_SIGNAL_FAIL, true),
            0);
  EXPECT_TRUE(is_readable(descriptor, 10'000));
  psc_event event{sizeof event};
  ASSERT_EQ(psc_node_next_event(a.node, &event), 1);
  EXPECT_TRUE(is_readable(descriptor, 10'000));
  EXPECT_THAT(take_events(a), Contains("d0 unavSFPlocal"));
  EXPECT_FALSE(is_readable(descriptor));
}

}  // namespace
}  // namespace pscd::test
