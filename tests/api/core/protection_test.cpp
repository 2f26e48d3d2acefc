#include <cmath>
#include <thread>

#include "tests/api/core/pair.hpp"

namespace pscd::test {
namespace {

using testing::AllOf;
using testing::Ge;
using testing::Le;

class CoreInEachMode : public CorePair, public testing::WithParamInterface<psc_core_mode> {};
INSTANTIATE_TEST_SUITE_P(Modes, CoreInEachMode,
                         testing::Values(PSC_CORE_MODE_PSC, PSC_CORE_MODE_APS));

TEST_P(CoreInEachMode, ACutMovesBothEndsWithinThreeChecksAndTheyReturnAfterTheWait) {
  int mine = 0;
  start({.context = &mine,
         .mode = static_cast<std::uint16_t>(GetParam()),
         .wait_to_restore_ms = 2000});
  EXPECT_EQ(a.selector(), on_working);
  EXPECT_EQ(a.lsp(0).check, PSC_CORE_CHECK_UP);
  EXPECT_EQ(a.lsp(0).detection_time, 9'900'000);
  a.events.clear();

  const std::int64_t cut_at = now;
  cut[0] = true;
  run(11 * ms);
  for (const CoreHost* host : {&a, &z}) {
    EXPECT_EQ(host->selector(), on_protection);
    EXPECT_EQ(host->domain().active, PSC_CORE_PROTECTION);
    EXPECT_EQ(host->domain().switchovers, 1U);
    EXPECT_THAT(host->domain().last_switch - cut_at, AllOf(Ge(6 * ms), Le(11 * ms)));
  }
  EXPECT_EQ(a.state(), "protfailSFWlocal");
  const psc_core_event moved = a.events_of(PSC_CORE_EVENT_SWITCHOVER).at(0);
  EXPECT_EQ(moved.context, &mine);
  EXPECT_EQ(moved.path, PSC_CORE_PROTECTION);
  EXPECT_EQ(moved.time, a.domain().last_switch);
  const psc_core_event defect = a.events_of(PSC_CORE_EVENT_DEFECT).at(0);
  EXPECT_STREQ(psc_core_name(PSC_CORE_DEFECTS, defect.what), "loss-of-continuity");
  EXPECT_EQ(a.lsp(0).defects, 1U << defect.what);
  EXPECT_EQ(a.events_of(PSC_CORE_EVENT_STATE).back().what, a.domain().state);

  cut[0] = false;
  run(1900 * ms);
  EXPECT_EQ(a.selector(), on_protection);
  run(1300 * ms);
  EXPECT_EQ(a.selector(), on_working);
  EXPECT_EQ(z.state(), "normal");
}

TEST_F(CorePair, ACommandMovesBothEndsAndARefusedOneSaysWhy) {
  start();
  ASSERT_EQ(psc_core_domain_command(a.core, 0, PSC_CORE_FORCE, now), 0);
  EXPECT_EQ(a.selector(), on_protection | PSC_CORE_ACCEPT_WORKING);
  EXPECT_TRUE(psc_core_accepts(a.selector(), PSC_CORE_WORKING));
  EXPECT_FALSE(psc_core_sends(a.selector(), PSC_CORE_WORKING));
  run(60 * ms);
  EXPECT_FALSE(psc_core_accepts(a.selector(), PSC_CORE_WORKING));
  EXPECT_TRUE(psc_core_sends(a.selector(), PSC_CORE_PROTECTION));
  EXPECT_EQ(z.selector(), on_protection);
  EXPECT_EQ(psc_core_domain_command(a.core, 0, PSC_CORE_MANUAL, now), -EPERM);
  EXPECT_THAT(psc_core_error(), testing::HasSubstr("outranked"));
  EXPECT_EQ(psc_core_domain_command(a.core, 0, PSC_CORE_EXERCISE, now), -EPERM);
  EXPECT_THAT(psc_core_error(), testing::HasSubstr("\"aps\" mode"));
}

TEST_F(CorePair, TheHostsOwnFindingsMoveTheSelector) {
  start({.wait_to_restore_ms = PSC_CORE_NONE});
  ASSERT_EQ(psc_core_lsp_indicate(a.core, 0, PSC_CORE_SIGNAL_FAIL, true, now), 0);
  EXPECT_EQ(a.selector(), on_protection);
  ASSERT_EQ(psc_core_lsp_indicate(a.core, 0, PSC_CORE_SIGNAL_FAIL, false, now), 0);
  run(100 * ms);
  EXPECT_EQ(a.selector(), on_working);
  ASSERT_EQ(psc_core_port_report(a.core, 0, PSC_CORE_LINK_DOWN, now), 0);
  run(4 * ms);
  EXPECT_EQ(z.selector(), on_protection);
  EXPECT_EQ(a.lsp(0).failed, 1);
  ASSERT_EQ(psc_core_port_report(a.core, 0, PSC_CORE_LINK_UP, now), 0);
  run(1500 * ms);
  EXPECT_EQ(a.selector(), on_working);
}

TEST_F(CorePair, ADomainResumesOnProtection) {
  start({.flags = PSC_CORE_START_ON_PROTECTION | PSC_CORE_NON_REVERTIVE});
  EXPECT_EQ(a.selector(), on_protection);
  EXPECT_EQ(a.state(), "dnr");
}

// The host polls before it has read its queues, which is the worst that it can do.
TEST_F(CorePair, APauseOfTheWholeMachineIsNoFailure) {
  start();
  a.events.clear();
  now += 200 * ms;
  run(100 * ms);
  EXPECT_TRUE(a.events.empty());
}

TEST_F(CorePair, AHostThatAlwaysPollsLateStillFindsACut) {
  start();
  cut[0] = true;
  for (int turn = 0; turn < 10; ++turn) psc_core_poll(a.core, now += 8 * ms, PSC_CORE_NEVER);
  EXPECT_EQ(a.lsp(0).failed, 1);
}

TEST_F(CorePair, ChecksThatWaitInAQueueAreNotMissing) {
  start();
  a.received_until = now;
  run(30 * ms);
  EXPECT_EQ(a.lsp(0).failed, 0);
  a.received_until = PSC_CORE_NEVER;
  run(30 * ms);
  EXPECT_EQ(a.domain().switchovers + z.domain().switchovers, 0U);
}

TEST_F(CorePair, AnOverflowExcusesASilence) {
  start();
  cut[0] = true;
  for (int turn = 0; turn < 6; ++turn) {
    run(5 * ms);
    for (const CoreHost* host : {&a, &z})
      psc_core_port_report(host->core, 0, PSC_CORE_OVERFLOW, now);
  }
  EXPECT_EQ(a.selector(), on_working);
  run(15 * ms);
  EXPECT_EQ(a.selector(), on_protection);
}

TEST_F(CorePair, AWrongMepIdIsAMisconnectionAndNothingIsAccepted) {
  start({}, {.mep_id = {0, 1, 1 << 16 | 1}, .peer_mep_id = {0, 1, 1 << 16 | 1}});
  run(2000 * ms);
  EXPECT_EQ(a.selector(), on_working);
  for (std::uint32_t port = 0; port < 2; ++port)
    put_lsp(port,
            {.port = port, .mep_id = {0, 1, 1 << 16 | 1}, .peer_mep_id = {0, 1, 2 << 16 | 1}});
  run(2000 * ms);
  EXPECT_EQ(a.selector() & (PSC_CORE_ACCEPT_WORKING | PSC_CORE_ACCEPT_PROTECTION), 0U);
}

TEST_F(CorePair, TheMembersOfAGroupShareOneProtectionLsp) {
  create();
  for (std::uint32_t lsp = 0; lsp < 3; ++lsp) put_lsp(lsp, {.port = lsp});
  for (std::uint32_t member = 1; member <= 2; ++member)
    put_domain(member,
               {.working = member, .protection = 0, .type = PSC_CORE_ONE_FOR_N, .member = member});
  run(200 * ms);
  cut[2] = true;
  run(20 * ms);
  EXPECT_EQ(z.selector(1), on_working);
  EXPECT_EQ(z.selector(2), on_protection);
  cut[1] = true;  // the lower number wins
  run(100 * ms);
  for (const CoreHost* host : {&a, &z}) {
    EXPECT_EQ(host->selector(1), on_protection);
    EXPECT_EQ(host->selector(2), on_working);
  }
}

class CoreSections : public CorePair {
 protected:
  void check_sections() {
    create();
    for (std::uint32_t port = 0; port < 2; ++port) {
      for (const std::uint32_t node : {1U, 2U}) {
        const auto section = sized<psc_core_section>(
            {.mep_id = {0, node, 1 + port}, .peer_mep_id = {0, 3 - node, 1 + port}});
        ASSERT_EQ(psc_core_section_put((node == 1 ? a : z).core, port, &section, now), 0);
      }
    }
  }
  static psc_core_path_status section(const CoreHost& host, std::uint32_t port) {
    auto status = sized<psc_core_path_status>();
    EXPECT_EQ(psc_core_section_get_status(host.core, port, &status), 0);
    return status;
  }
};

TEST_F(CoreSections, OneCheckFailsEveryLspOfThePortInEveryCore) {
  check_sections();
  CoreHost other;
  const auto config = sized<psc_core_config>({.lsps = 1, .sections_from = a.core});
  ASSERT_EQ(psc_core_create(&config, now, &other.core), 0);
  const auto lsp = sized<psc_core_lsp>({.in_label = 50, .cc_interval_us = PSC_CORE_NONE});
  ASSERT_EQ(psc_core_lsp_put(other.core, 0, &lsp, now), 0);
  const auto own = sized<psc_core_section>({.mep_id = {0, 1, 1}});
  EXPECT_EQ(psc_core_section_put(other.core, 0, &own, now), -EPERM);
  start({}, {.cc_interval_us = PSC_CORE_NONE});
  psc_core_poll(other.core, now, now);
  EXPECT_EQ(section(other, 0).check, PSC_CORE_CHECK_UP);
  EXPECT_EQ(a.lsp(0).check, PSC_CORE_CHECK_OFF);
  EXPECT_GT(psc_core_deadline(other.core), now);

  cut[0] = true;
  run(11 * ms);
  EXPECT_EQ(section(a, 0).failed, 1);
  EXPECT_EQ(section(a, 1).failed, 0);
  EXPECT_EQ(z.selector(), on_protection);
  EXPECT_LE(psc_core_deadline(other.core), now);
  psc_core_destroy(std::exchange(a.core, nullptr));  // cores may end in any order
  psc_core_poll(other.core, now, now);
  EXPECT_EQ(other.lsp(0).failed, 1);
}

TEST_F(CoreSections, ADomainOfAFollowerResumesOnProtectionUntilItsSectionsAreUp) {
  check_sections();
  CoreHost other;
  const auto config = sized<psc_core_config>({.lsps = 2, .domains = 1, .sections_from = a.core});
  ASSERT_EQ(psc_core_create(&config, now, &other.core), 0);
  for (std::uint32_t port = 0; port < 2; ++port) {
    const auto lsp =
        sized<psc_core_lsp>({.port = port, .in_label = 50 + port, .cc_interval_us = PSC_CORE_NONE});
    ASSERT_EQ(psc_core_lsp_put(other.core, port, &lsp, now), 0);
  }
  const auto domain = sized<psc_core_domain>({.flags = PSC_CORE_START_ON_PROTECTION,
                                              .protection = 1,
                                              .wait_to_restore_ms = PSC_CORE_NONE});
  ASSERT_EQ(psc_core_domain_put(other.core, 0, &domain, now), 0);
  for (; now < 100 * ms; now += ms) psc_core_poll(other.core, now, now);
  EXPECT_EQ(other.selector(), on_protection);
}

class CoreLoss : public CorePair {
 protected:
  void start_measuring(std::uint32_t threads) {
    create({.lsps = 2, .domains = 1, .threads = threads});
    start({.mode = PSC_CORE_MODE_APS},
          {.flags = PSC_CORE_MEASURE, .sd_bad_seconds = 2, .sd_good_seconds = 2});
    run(1400 * ms);  // to half-way between two queries
  }
  // One second of frames from z to a on the working LSP.
  void second(std::uint64_t sent, std::uint64_t received) {
    psc_core_count(&psc_core_thread_counts(z.core, 0)[0].sent, sent);
    psc_core_count(&psc_core_thread_counts(a.core, 0)[0].received, received);
    run(1000 * ms);
  }
};

TEST_F(CoreLoss, LossRaisesADegradeAndIsInTheStatusWithTheDelay) {
  start_measuring(1);
  second(1000, 1000);
  EXPECT_EQ(a.lsp(0).inbound_loss, 0);
  EXPECT_EQ(a.lsp(0).delay, 2 * latency);
  for (int bad = 0; bad < 2; ++bad) second(1000, 500);
  EXPECT_EQ(a.lsp(0).inbound_loss, 0.5);
  EXPECT_EQ(a.lsp(0).lost_inbound, 1000U);
  EXPECT_EQ(z.lsp(0).lost_outbound, 1000U);
  EXPECT_EQ(a.lsp(0).degraded, 1);
  EXPECT_EQ(z.domain().active, PSC_CORE_PROTECTION);
  cut[0] = true;
  run(20 * ms);
  EXPECT_TRUE(std::isnan(a.lsp(0).inbound_loss));
  EXPECT_EQ(a.lsp(0).delay, -1);
}

TEST_F(CoreLoss, WithOneThreadAnySurplusIsABadSecond) {
  start_measuring(1);
  for (int bad = 0; bad < 2; ++bad) second(1000, 1001);
  EXPECT_EQ(a.lsp(0).degraded, 1);
}

TEST_F(CoreLoss, WithSeveralThreadsOnlyALargeSurplusIsABadSecond) {
  start_measuring(2);
  for (int good = 0; good < 3; ++good) second(1000, 1001);
  EXPECT_EQ(a.lsp(0).degraded, 0);
  for (int bad = 0; bad < 2; ++bad) second(1000, 2000);
  EXPECT_EQ(a.lsp(0).degraded, 1);
}

TEST_F(CoreLoss, ThreadsCountAndSelectWhileTheCoreRuns) {
  constexpr std::uint64_t each = 100'000;
  start_measuring(3);
  EXPECT_EQ(psc_core_thread_counts(a.core, 3), nullptr);
  std::vector<std::thread> threads;
  for (const std::uint32_t number : {0U, 1U, 2U}) {
    threads.emplace_back([counts = psc_core_thread_counts(a.core, number), this] {
      for (std::uint64_t frame = 0; frame < each; ++frame)
        psc_core_count(&counts[(a.selector() & PSC_CORE_SEND_WORKING) != 0 ? 0 : 1].sent, 1);
    });
  }
  cut[0] = true;
  run(1100 * ms);
  for (std::thread& thread : threads) thread.join();
  EXPECT_EQ(a.lsp(0).sent + a.lsp(1).sent, 3 * each);
}

TEST_F(CorePair, AHostThatDoesNotCountGivesTheFarEndNoDegrade) {
  start({.mode = PSC_CORE_MODE_APS},
        {.flags = PSC_CORE_MEASURE | PSC_CORE_NO_LOSS_ANSWERS, .sd_bad_seconds = 2});
  for (int second = 0; second < 5; ++second) {
    psc_core_count(&psc_core_thread_counts(a.core, 0)[0].received, 1000);
    run(1000 * ms);
  }
  EXPECT_EQ(a.lsp(0).degraded, 0);
  EXPECT_GT(z.drops("oam_disabled"), 0U);
}

TEST_F(CorePair, AMessageOfNoUseIsCountedByItsReason) {
  start();
  const auto reason = [&](std::uint32_t lsp, std::uint32_t port, std::vector<std::uint8_t> bytes) {
    return psc_core_name(PSC_CORE_DROPS,
                         psc_core_receive(a.core, lsp, port, bytes.data(), bytes.size(), now));
  };
  EXPECT_STREQ(reason(0, 0, {}), "too_short");
  EXPECT_STREQ(reason(0, 0, {0x45, 0, 0, 0x22}), "bad_channel_header");
  EXPECT_STREQ(reason(7, 0, {0x10, 0, 0, 0x22}), "unknown_label");
  EXPECT_STREQ(reason(1000, 0, {0x10, 0, 0, 0x22}), "unknown_label");
  EXPECT_STREQ(reason(0, 1, {0x10, 0, 0, 0x22}), "wrong_port");
  EXPECT_STREQ(reason(PSC_CORE_SECTION, 32, {0x10, 0, 0, 0x22}), "wrong_port");
  EXPECT_STREQ(reason(0, 0, {0x10, 0, 0, 0x22, 1}), "bad_bfd");
  EXPECT_STREQ(reason(1, 1, {0x10, 0, 0, 0x24, 1}), "bad_psc");
  EXPECT_STREQ(reason(0, 0, {0x10, 0, 0, 0x25, 0, 1}), "unknown_channel");
  EXPECT_EQ(a.drops("wrong_port"), 2U);
  EXPECT_EQ(psc_core_drops(a.core, 1000), 0U);
}

TEST_F(CorePair, AMassFailureMovesEveryDomainAlthoughTheOutboxIsSmaller) {
  constexpr std::uint32_t domains = 3000;
  create({.lsps = 2 * domains, .domains = domains});
  for (std::uint32_t domain = 0; domain < domains; ++domain) {
    for (std::uint32_t port = 0; port < 2; ++port)
      put_lsp(2 * domain + port, {.port = port, .cc_interval_us = 50'000});
    put_domain(domain, {.working = 2 * domain, .protection = 2 * domain + 1});
  }
  run(400 * ms);
  psc_core_port_report(a.core, 0, PSC_CORE_LINK_DOWN, now);
  run(60 * ms);
  for (const CoreHost* host : {&a, &z}) {
    for (std::uint32_t domain = 0; domain < domains; ++domain)
      ASSERT_EQ(host->selector(domain), on_protection) << domain;
    EXPECT_EQ(host->events_of(PSC_CORE_EVENT_SWITCHOVER).size(), domains);
  }
}

}  // namespace
}  // namespace pscd::test
