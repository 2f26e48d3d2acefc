// Changes to a host's node while it runs, by the host and by a manager.
#include "tests/api/libpsc/ends.hpp"

namespace pscd::test {
namespace {

using testing::Contains;
using testing::Not;

int add_port(const End& end, const char* name, std::uint64_t flags = 0) {
  const psc_port_config port{sizeof port, 0, name, pool(), {2, 0, 0, 0, 0, 9}, {}, flags};
  return psc_port_add(end.node, &port);
}

int move_lsp(const End& end, const char* name, std::uint32_t label, std::uint32_t port) {
  const psc_lsp_config lsp{sizeof lsp, port, label, label, name, "cc_interval=100ms"};
  return psc_lsp_put(end.node, &lsp);
}

// The node's tables move many times while they grow, under the domains that it had.
TEST_F(Library, ABatchIsOneChangeAndDisturbsNoOtherDomain) {
  const Folder folder;
  End a(folder.path.c_str());
  End z;
  a.attach();
  z.attach();
  ASSERT_EQ(psc_domain_command(a.domains[1], PSC_FORCE), 0);
  std::vector<std::string> lines;
  psc_set_log([](void* all, int,
                 const char* line) { static_cast<decltype(lines)*>(all)->emplace_back(line); },
              &lines);
  ASSERT_EQ(psc_batch_begin(a.node), 0);
  EXPECT_EQ(psc_batch_begin(a.node), -EALREADY);
  std::vector<psc_domain*> added;
  for (std::uint32_t n = 2; n < 502; ++n) added.push_back(a.add_domain(n));
  ASSERT_EQ(psc_domain_remove(a.domains[0]), 0);
  ASSERT_EQ(psc_lsp_remove(a.node, "w0"), 0);
  EXPECT_EQ(psc_domain_paths(added[0]), 0U);
  EXPECT_EQ(psc_domain_paths(a.domains[0]), PSC_WORKING);
  ASSERT_EQ(psc_batch_commit(a.node), 0) << psc_last_error();
  psc_set_log(nullptr, nullptr);
  EXPECT_THAT(lines, Contains(HasSubstr("1502 rows changed by the host")).Times(1));
  for (psc_domain* domain : added) ASSERT_EQ(psc_domain_paths(domain), PSC_WORKING);
  EXPECT_EQ(psc_batch_commit(a.node), -EINVAL);

  for (std::uint32_t n = 502; n < 530; ++n) a.add_domain(n);
  EXPECT_STREQ(status_of(a.domains[1]).state, "switadmFSlocal");
  EXPECT_EQ(status_of(a.domains[1]).switchovers, 1U);
}

TEST_F(Library, ABatchThatIsRefusedOrCancelledChangesNothing) {
  const End a;
  for (const bool cancel : {false, true}) {
    ASSERT_EQ(psc_batch_begin(a.node), 0);
    a.add_domain(2);
    a.add_domain(1, "hold_off=1s", {.context = this});
    ASSERT_EQ(psc_domain_remove(a.domains[0]), 0);
    ASSERT_EQ(move_lsp(a, "x", 101, 0), 0);
    EXPECT_EQ((cancel ? psc_batch_cancel : psc_batch_commit)(a.node), cancel ? 0 : -EINVAL);
    EXPECT_TRUE(cancel || std::strstr(psc_last_error(), "label 101 is already used"));
    EXPECT_EQ(psc_domain_paths(a.domains[0]), PSC_WORKING);
    EXPECT_EQ(psc_lsp_remove(a.node, "w2"), -EINVAL);
    EXPECT_EQ(psc_domain_context(a.domains[1]), nullptr);
  }
}

TEST_F(Library, ABatchLetsTwoLspsTradeLabelsBeforeTheStartAndTakesOnlyItsOwnThreadsCalls) {
  psc_node* node = nullptr;
  const psc_node_config config{sizeof config, 1, "n", "192.0.2.1"};
  ASSERT_EQ(psc_node_create(&config, &node), 0);
  const psc_port_config port{sizeof port, 0, "w", pool()};
  ASSERT_EQ(psc_port_add(node, &port), 0);
  const auto put = [&](const char* name, std::uint32_t label) {
    const psc_lsp_config lsp{sizeof lsp, 0, label, label, name};
    return psc_lsp_put(node, &lsp);
  };
  EXPECT_EQ(put("one", 100) + put("two", 200) + put("gone", 300), 0);
  ASSERT_EQ(psc_batch_begin(node), 0);
  EXPECT_EQ(put("one", 200) + put("two", 100) + psc_lsp_remove(node, "gone"), 0);
  std::thread([&] { EXPECT_EQ(put("three", 100), -EINVAL); }).join();
  EXPECT_EQ(psc_node_start(node), -EBUSY);
  ASSERT_EQ(psc_batch_commit(node), 0) << psc_last_error();
  ASSERT_EQ(psc_node_start(node), 0);
  EXPECT_EQ(put("three", 100), -EINVAL);
  EXPECT_THAT(psc_last_error(), HasSubstr("used by lsp \"two\""));
  EXPECT_EQ(put("three", 300), 0);
  psc_node_destroy(node);
}

TEST_F(Library, ABatchThatRemovesAndPutsADomainLeavesItAsItWas) {
  const End a;
  ASSERT_EQ(psc_domain_command(a.domains[0], PSC_FORCE), 0);
  ASSERT_EQ(psc_batch_begin(a.node), 0);
  EXPECT_EQ(psc_domain_remove(a.domains[0]) + psc_lsp_remove(a.node, "w0"), 0);
  EXPECT_EQ(a.add_domain(0, "hold_off=1s"), a.domains[0]);
  ASSERT_EQ(psc_batch_commit(a.node), 0);
  EXPECT_STREQ(status_of(a.domains[0]).state, "switadmFSlocal");
}

TEST_F(Library, ABatchWithARefusedCallIsNotCommitted) {
  const End a;
  ASSERT_EQ(psc_batch_begin(a.node), 0);
  ASSERT_EQ(psc_domain_remove(a.domains[0]), 0);
  const psc_domain_config mistyped{sizeof mistyped, 0, 0, "d0", "w0", "p0", "hold_of=1s"};
  EXPECT_EQ(psc_domain_put(a.node, &mistyped, nullptr), -EINVAL);
  a.add_domain(2);
  EXPECT_EQ(psc_batch_commit(a.node), -ECANCELED);
  EXPECT_EQ(psc_domain_paths(a.domains[0]), PSC_WORKING);
}

TEST_F(Library, ANewThreadDoesNotFindTheBatchOfOneThatHasEnded) {
  const End a;
  std::thread([&] { EXPECT_EQ(psc_batch_begin(a.node), 0); }).join();
  std::thread([&] { EXPECT_EQ(psc_domain_paths(a.add_domain(2)), PSC_WORKING); }).join();
}

TEST_F(Library, ADomainGoesToTheWorkerThatTheHostNames) {
  End a;
  a.attach();
  for (std::uint32_t n = 2; n < 6; ++n)
    EXPECT_EQ(
        psc_domain_worker(a.add_domain(n, nullptr, {.flags = PSC_DOMAIN_ON_WORKER, .worker = 1})),
        1);
  psc_domain_config config{sizeof config, 0, 0, "d1", "w1", "p1", nullptr, PSC_DOMAIN_ON_WORKER, 0};
  EXPECT_EQ(psc_domain_put(a.node, &config, nullptr), -EBUSY);
  EXPECT_THAT(psc_last_error(), HasSubstr("is on another worker"));
  ASSERT_EQ(psc_domain_remove(a.domains[1]), 0);
  ASSERT_EQ(psc_domain_put(a.node, &config, &a.domains[1]), 0);
  EXPECT_EQ(psc_domain_worker(a.domains[1]), 0);
  rte_mbuf* frame = packet();
  EXPECT_EQ(psc_worker_push(a.workers[0], a.domains[1], PSC_PROTECTION, frame, 0, true), 1);
  rte_pktmbuf_free(frame);

  config.worker = 2;
  EXPECT_EQ(psc_domain_put(a.node, &config, nullptr), -EINVAL);
  EXPECT_THAT(psc_last_error(), HasSubstr("no such worker"));
  config.flags = 2;
  EXPECT_EQ(psc_domain_put(a.node, &config, nullptr), -E2BIG);
}

TEST_F(Library, PortsComeAndGoWhileTheNodeRuns) {
  End a;
  End z;
  for (End* end : {&a, &z}) {
    end->attach();
    ASSERT_EQ(add_port(*end, "spare"), 2) << psc_last_error();
    EXPECT_EQ(add_port(*end, "spare"), -EEXIST);
    ASSERT_EQ(move_lsp(*end, "w1", 102, 2), 0) << psc_last_error();
  }
  rte_mbuf* frame = packet();
  EXPECT_EQ(psc_worker_push(a.workers[1], a.domains[1], PSC_WORKING, frame, 0, true), 2);
  EXPECT_EQ(rte_pktmbuf_mtod(frame, std::uint8_t*)[11], 9) << "the new port's address";
  carry(z, 2, frame);
  step(a, z);
  ASSERT_EQ(psc_worker_deliver(z.workers[1], &frame, 1), 1);
  rte_pktmbuf_free(frame);
  ASSERT_EQ(psc_port_set_link(a.node, 2, false), 0);
  EXPECT_TRUE(run_until(a, z, [&] { return psc_domain_paths(z.domains[1]) == PSC_PROTECTION; }));

  EXPECT_EQ(psc_port_remove(a.node, 2), -EINVAL);
  EXPECT_THAT(psc_last_error(), HasSubstr("in use by lsp \"w1\""));
  ASSERT_EQ(move_lsp(a, "w1", 102, 0), 0);
  ASSERT_EQ(psc_port_remove(a.node, 2), 0);
  EXPECT_EQ(psc_port_set_link(a.node, 2, true), -EINVAL);
  EXPECT_EQ(move_lsp(a, "w1", 102, 2), -EINVAL);
  EXPECT_EQ(psc_port_remove(a.node, 2), -EINVAL);
  EXPECT_EQ(add_port(a, "again"), 2);
  ASSERT_EQ(move_lsp(a, "w1", 102, 2), 0);
  frame = packet();
  EXPECT_EQ(psc_worker_push(a.workers[1], a.domains[1], PSC_WORKING, frame, 0, true), 2);
  rte_pktmbuf_free(frame);
}

TEST_F(Library, APortThatIsRemovedGivesBackEveryBufferOfItsPool) {
  rte_mempool* own = rte_pktmbuf_pool_create("own", 255, 0, 0, 512, SOCKET_ID_ANY);
  End a;
  a.attach();
  const psc_port_config port{sizeof port, 0, "spare", own};
  ASSERT_EQ(psc_port_add(a.node, &port), 2);
  ASSERT_EQ(move_lsp(a, "x", 500, 2), 0);
  for (psc_worker* worker : a.workers) psc_worker_poll(worker, nullptr, 0);  // its OAM waits
  EXPECT_GT(rte_mempool_in_use_count(own), 0U);
  ASSERT_EQ(psc_lsp_remove(a.node, "x"), 0);
  ASSERT_EQ(psc_port_remove(a.node, 2), 0);
  EXPECT_EQ(rte_mempool_in_use_count(own), 0U);
  rte_mempool_free(own);
}

TEST_F(Library, APortThatStartsDownFailsItsLspsAtOnce) {
  End a;
  End z;
  a.attach();
  z.attach();
  ASSERT_EQ(add_port(a, "spare", PSC_PORT_DOWN), 2);
  ASSERT_EQ(move_lsp(a, "w1", 102, 2), 0);
  EXPECT_EQ(status_of(a.domains[1]).failed, PSC_WORKING);
  EXPECT_THAT(take_events(a), Contains("w1 carrier-loss"));
  rte_mbuf* frame = packet();
  EXPECT_EQ(psc_worker_push(a.workers[1], a.domains[1], PSC_WORKING, frame, 0, true), -ENETDOWN);
  ASSERT_EQ(psc_port_set_link(a.node, 2, true), 0);
  cut = 2;
  step(a, z);
  EXPECT_EQ(psc_worker_push(a.workers[1], a.domains[1], PSC_WORKING, frame, 0, true), 2);
  rte_pktmbuf_free(frame);
}

TEST_F(Library, AManagersChangeIsReportedAlsoAfterARestartAndCanBeForbidden) {
  const Folder folder;
  const auto change = [&] {
    return ask(folder.socket, R"(["change","domain","d0","hold_off=1s"])");
  };
  const auto config = [&] { return ask(folder.socket, R"(["config"])"); };
  {
    const End a(folder.path.c_str());
    ASSERT_EQ(psc_node_serve(a.node, folder.socket.c_str(), nullptr), 0);
    a.add_domain(1, "hold_off=2s");
    change();
    const auto events = take_events(a);
    EXPECT_THAT(events, Contains("d0 domain").Times(1));
    EXPECT_THAT(events, Not(Contains("d1 domain")));
  }
  {
    const End a(folder.path.c_str(), "wait_to_restore=0s", PSC_NODE_LOCK_ROWS);
    ASSERT_EQ(psc_node_serve(a.node, folder.socket.c_str(), nullptr), 0);
    EXPECT_THAT(config(), Not(HasSubstr("hold_off")));
    EXPECT_THAT(change(), HasSubstr("belongs to the host program, which forbids changes"));
    ask(folder.socket, R"(["domain","d0","force"])");
    EXPECT_EQ(psc_domain_paths(a.domains[0]), PSC_PROTECTION);
    EXPECT_THAT(take_events(a), Not(Contains("d0 domain")));
  }
  const End a(folder.path.c_str());
  ASSERT_EQ(psc_node_serve(a.node, folder.socket.c_str(), nullptr), 0);
  EXPECT_THAT(config(), HasSubstr("hold_off"));
  EXPECT_THAT(take_events(a), Contains("d0 domain"));
}

}  // namespace
}  // namespace pscd::test
