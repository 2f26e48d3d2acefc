#include "tests/api/core/pair.hpp"

namespace pscd::test {
namespace {

using testing::HasSubstr;

class CoreRows : public CorePair {
 protected:
  void SetUp() override { start(); }
  // "ok", or the errno's name and the text.
  static std::string outcome(int result) {
    return result == 0 ? "ok" : strerrorname_np(-result) + std::string(": ") + psc_core_error();
  }
  std::string lsp(psc_core_lsp config, std::uint32_t handle = 2) {
    config = sized(config);
    return outcome(psc_core_lsp_put(a.core, handle, &config, now));
  }
  std::string domain(psc_core_domain config, std::uint32_t handle = 1) {
    config = sized(config);
    return outcome(psc_core_domain_put(a.core, handle, &config, now));
  }
  std::string member(std::uint32_t handle, std::uint32_t working, std::uint32_t shared,
                     std::uint32_t number, std::uint16_t mode = PSC_CORE_MODE_PSC) {
    return domain({.working = working,
                   .protection = shared,
                   .mode = mode,
                   .type = PSC_CORE_ONE_FOR_N,
                   .member = number},
                  handle);
  }
  void add_lsps() {
    for (std::uint32_t handle = 2; handle < 8; ++handle) put_lsp(handle, {});
  }
};

TEST_F(CoreRows, ABadSettingOfAnLspIsNamed) {
  EXPECT_THAT(lsp({.in_label = 15}), HasSubstr("EINVAL: in_label"));
  EXPECT_THAT(lsp({.in_label = 1 << 20}), HasSubstr("in_label"));
  EXPECT_THAT(lsp({.port = 32, .in_label = 16}), HasSubstr("port"));
  EXPECT_THAT(lsp({.in_label = 16, .flags = 16}), HasSubstr("flags"));
  EXPECT_THAT(lsp({.in_label = 16, .cc_interval_us = 999}), HasSubstr("cc_interval_us"));
  EXPECT_THAT(lsp({.in_label = 16, .sd_threshold = 356}), HasSubstr("sd_threshold"));
  EXPECT_THAT(lsp({.in_label = 16, .sd_bad_seconds = PSC_CORE_NONE}), HasSubstr("sd_bad_seconds"));
  EXPECT_THAT(lsp({.in_label = 16, .mep_id = {1, 0, 1}}), HasSubstr("needs its `node`"));
  EXPECT_THAT(lsp({.in_label = 16, .peer_mep_id = {0, 1, 1}}), HasSubstr("needs mep_id"));
  EXPECT_THAT(lsp({.in_label = 16, .flags = PSC_CORE_RFC5885, .mep_id = {0, 1, 1}}),
              HasSubstr("5885"));
  EXPECT_THAT(lsp({.in_label = 16}, 8), HasSubstr("ENOSPC"));
  EXPECT_THAT(outcome(psc_core_lsp_remove(a.core, 2, now)), HasSubstr("ENOENT"));
  EXPECT_EQ(lsp({.in_label = 16, .sd_threshold = PSC_CORE_NONE}), "ok");
}

TEST_F(CoreRows, ABadSettingOfADomainIsNamed) {
  add_lsps();
  EXPECT_THAT(domain({.working = 2, .protection = 2}), HasSubstr("the same LSP"));
  EXPECT_THAT(domain({.working = 2, .protection = 9}), HasSubstr("ENOENT: protection"));
  EXPECT_THAT(domain({.working = 1, .protection = 2}), HasSubstr("EBUSY: working"));
  EXPECT_THAT(domain({.working = 2, .protection = 0}), HasSubstr("EBUSY: protection"));
  EXPECT_THAT(domain({.working = 2, .protection = 3, .mode = 2}), HasSubstr("mode"));
  EXPECT_THAT(domain({.working = 2, .protection = 3, .type = 4}), HasSubstr("type"));
  EXPECT_THAT(domain({.working = 2, .protection = 3, .member = 1}), HasSubstr("member"));
  EXPECT_THAT(domain({.working = 2, .protection = 3, .hold_off_ms = 150}),
              HasSubstr("hold_off_ms"));
  EXPECT_THAT(domain({.working = 2, .protection = 3}, 4), HasSubstr("ENOSPC"));
  EXPECT_THAT(outcome(psc_core_lsp_remove(a.core, 0, now)), HasSubstr("EBUSY"));
  EXPECT_EQ(a.selector(1), 0U);
  EXPECT_EQ(a.selector(0), on_working);
}

TEST_F(CoreRows, AGroupKeepsItsRules) {
  add_lsps();
  EXPECT_THAT(member(1, 2, 7, 256), HasSubstr("from 1 to 255"));
  EXPECT_THAT(member(1, 2, 1, 1), HasSubstr("EBUSY: protection"));
  EXPECT_EQ(member(1, 2, 7, 1), "ok");
  EXPECT_EQ(member(1, 2, 6, 1), "ok");  // its old group is given up
  EXPECT_THAT(member(2, 3, 7, 1), HasSubstr("ENOSPC"));
  EXPECT_THAT(member(2, 3, 6, 1), HasSubstr("EEXIST: member"));
  EXPECT_THAT(member(2, 3, 6, 2, PSC_CORE_MODE_APS), HasSubstr("other mode"));
  EXPECT_THAT(domain({.working = 6, .protection = 3}, 2), HasSubstr("EBUSY: working"));
  EXPECT_THAT(domain({.working = 3, .protection = 6}, 2), HasSubstr("EBUSY: protection"));
  EXPECT_EQ(member(2, 3, 6, 2), "ok");
  EXPECT_EQ(psc_core_domain_remove(a.core, 1, now), 0);
  EXPECT_EQ(psc_core_lsp_remove(a.core, 6, now), -EBUSY);
  EXPECT_EQ(psc_core_domain_remove(a.core, 2, now), 0);
  EXPECT_EQ(psc_core_lsp_remove(a.core, 6, now), 0);
}

TEST_F(CoreRows, HandlesMayBeUsedInAnyOrder) {
  put_lsp(7, {.port = 2});
  put_lsp(4, {.port = 3});
  put_domain(3, {.working = 7, .protection = 4});
  run(100 * ms);
  cut[2] = true;
  run(11 * ms);
  EXPECT_EQ(z.selector(3), on_protection);
  EXPECT_EQ(z.selector(2), 0U);
  EXPECT_EQ(z.selector(0), on_working);
}

TEST_F(CoreRows, APutThatChangesASettingDisturbsNothing) {
  a.events.clear();
  put_lsp(0, {.cc_interval_us = 10'000});
  put_domain(0, {.protection = 1, .hold_off_ms = 100});
  run(500 * ms);
  EXPECT_EQ(a.lsp(0).detection_time, 30 * ms);
  EXPECT_TRUE(a.events.empty());
}

TEST_F(CoreRows, NothingOfARemovedRowComesBack) {
  int successor = 0;
  psc_core_count(&psc_core_thread_counts(a.core, 0)[1].sent, 5);
  psc_core_lsp_indicate(a.core, 1, PSC_CORE_SIGNAL_FAIL, true, now);  // two events and a message
  ASSERT_EQ(psc_core_domain_remove(a.core, 0, now), 0);
  ASSERT_EQ(psc_core_lsp_remove(a.core, 1, now), 0);
  EXPECT_EQ(a.selector(), 0U);
  ASSERT_EQ(lsp({.context = &successor, .in_label = 77}, 1), "ok");
  EXPECT_EQ(psc_core_next_event(a.core), nullptr);
  EXPECT_EQ(psc_core_next_oam(a.core), nullptr);
  EXPECT_EQ(a.lsp(1).sent, 0U);
  psc_core_lsp_indicate(a.core, 1, PSC_CORE_SIGNAL_DEGRADE, true, now);
  const psc_core_event* event = psc_core_next_event(a.core);
  ASSERT_NE(event, nullptr);
  EXPECT_EQ(event->context, &successor);
  EXPECT_EQ(event->handle, 1U);
}

TEST_F(CoreRows, EventsThatAreNotTakenAreReportedLostOnce) {
  add_lsps();
  for (int change = 0; change < 1000; ++change)
    psc_core_lsp_indicate(a.core, 2, PSC_CORE_SIGNAL_FAIL, change % 2 == 0, now);
  a.events.clear();
  run(1);
  ASSERT_EQ(a.events.size(), 256U);
  EXPECT_EQ(a.events.back().type, PSC_CORE_EVENT_LOST);
  EXPECT_EQ(a.events_of(PSC_CORE_EVENT_LOST).size(), 1U);
}

TEST_F(CoreRows, AStructOfALaterReleaseIsReadUnlessItUsesANewMember) {
  struct {
    psc_core_lsp known;
    std::uint64_t later;
  } given{{.size = sizeof given, .in_label = 16}, 0};
  EXPECT_EQ(psc_core_lsp_put(a.core, 2, &given.known, now), 0);
  given.later = 1;
  EXPECT_EQ(psc_core_lsp_put(a.core, 2, &given.known, now), -E2BIG);
  given.known.size = 0;
  EXPECT_THAT(outcome(psc_core_lsp_put(a.core, 2, &given.known, now)),
              HasSubstr("size is not set"));
  EXPECT_EQ(psc_core_lsp_put(a.core, 2, nullptr, now), -EINVAL);
  EXPECT_EQ(psc_core_lsp_get_status(a.core, 2, nullptr), -EINVAL);
}

TEST(CoreConfig, FiguresPastTheLimitsAreRefused) {
  for (const psc_core_config config :
       std::initializer_list<psc_core_config>{{.lsps = 1'000'001},
                                              {.groups = 1},
                                              {.threads = 257},
                                              {.hold_frames = 255},
                                              {.epoch = INT64_MAX}}) {
    const psc_core_config given = sized(config);
    psc_core* core = nullptr;
    EXPECT_EQ(psc_core_create(&given, 0, &core), -EINVAL);
    EXPECT_EQ(core, nullptr);
  }
}

TEST(CoreConfig, TheEpochMayBeInTheYear2100) {
  const auto config = sized<psc_core_config>({.epoch = 4'102'444'800'000 * ms});
  CoreHost host;
  EXPECT_EQ(psc_core_create(&config, 0, &host.core), 0);
}

// Hosts store these numbers, so each list may only grow at its end.
TEST(CoreNames, KeepTheirNumbers) {
  const auto list = [](psc_core_names names, std::uint32_t number) {
    std::string all;
    for (; const char* name = psc_core_name(names, number); ++number)
      all += name + std::string(" ");
    return all;
  };
  using testing::StartsWith;
  EXPECT_THAT(
      list(PSC_CORE_STATES, 1),
      StartsWith(
          "normal unavLOlocal unavSFPlocal unavSDPlocal unavLOremote unavSFPremote "
          "unavSDPremote protfailSFWlocal protfailSDWlocal protfailSFWremote "
          "protfailSDWremote switadmFSlocal switadmMSWlocal switadmMSPlocal "
          "switadmFSremote switadmMSWremote switadmMSPremote wtr dnr exerLocal exerRemote "));
  EXPECT_THAT(
      list(PSC_CORE_DEFECTS, 0),
      StartsWith(
          "loss-of-continuity carrier-loss mis-connectivity link-down-indication "
          "lock-report indicated-sf packet-loss indicated-sd data-link-failure section-failure "));
  EXPECT_THAT(list(PSC_CORE_ALARMS, 0),
              StartsWith("revertiveMismatch protecTypeMismatch capabilitiesMismatch "
                         "pathConfigMismatch fopNoResponse fopTimeout "));
  EXPECT_THAT(list(PSC_CORE_MERGE_ALARMS, 0),
              StartsWith("onePath highSkew unnumbered sequenceBitsMismatch "));
  EXPECT_THAT(
      list(PSC_CORE_DROPS, 1),
      StartsWith("too_short too_long not_mpls unknown_label wrong_port bad_label_stack "
                 "bad_channel_header unknown_channel bad_bfd wrong_discriminator bad_psc "
                 "bad_measurement bad_fault_message oam_disabled no_service service_down "
                 "bad_control_word not_selected duplicate muted link_down tx_full rx_full "
                 "handoff_full no_buffer bad_offload tx_refused rx_error stale hold_full "
                 "wrong_vlan foreign_vlan policed fragment ttl_expired locked rate_limited "));
  EXPECT_STREQ(psc_core_name(PSC_CORE_DEFECTS, PSC_CORE_DEFECT_INDICATED_SD), "indicated-sd");
  EXPECT_STREQ(psc_core_name(PSC_CORE_DEFECTS, PSC_CORE_DEFECT_SECTION_FAILURE), "section-failure");
  EXPECT_STREQ(psc_core_name(PSC_CORE_ALARMS, PSC_CORE_ALARM_TIMEOUT), "fopTimeout");
  EXPECT_STREQ(psc_core_name(PSC_CORE_MERGE_ALARMS, PSC_CORE_MERGE_BITS_MISMATCH),
               "sequenceBitsMismatch");
  EXPECT_EQ(psc_core_name(PSC_CORE_STATES, 0), nullptr);
  EXPECT_EQ(psc_core_name(PSC_CORE_DROPS, 0), nullptr);
}

}  // namespace
}  // namespace pscd::test
