// LMP-MIB (RFC 4631) and the LDP modules (RFC 3815), as far as they need no neighbour.
#include <fcntl.h>
#include <sched.h>

#include "base/system.hpp"
#include "tests/mib/managed_node.hpp"

namespace pscd::mib {
namespace {

// LMP and LDP open their sockets, so the test runs in a network namespace with no interface up.
class SignallingMib : public testing::Test {
 protected:
  void SetUp() override {
    if (unshare(CLONE_NEWNET) != 0) GTEST_SKIP() << "network namespaces cannot be made here";
  }
  void TearDown() override { setns(home.get(), CLONE_NEWNET); }

  const Descriptor home{open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC)};
};

TEST_F(SignallingMib, WhatLmpDoesNotProvideIsRefused) {
  using enum Error;
  ManagedNode node(
      test::TwoDomains{.w = "index = 111", .p = "index = 112", .c = "index = 113"}.text() +
      "[[lmp.neighbor]]\nid = '192.0.2.2'\naddress = '192.0.2.2'\ndead_interval = '2s'\n"
      "[[te_link]]\nname = 't'\nindex = 110\nlmp_neighbor = '192.0.2.2'\ncomponents = ['w', "
      "'p']\n");
  const Oid neighbor = lmp_mib / 1 / 3 / 1;
  const Oid channel = lmp_mib / 1 / 10 / 1;
  const Oid link = lmp_mib / 1 / 12 / 1;
  const Oid verification = lmp_mib / 1 / 14 / 1;
  const Oid data_link = lmp_mib / 1 / 16 / 1;
  const Binding create{channel / 21 / 1, create_and_go};
  const std::vector<std::pair<Bindings, Error>> cases{
      {{create, {channel / 9 / 1, integer(1)}}, wrong_value},  // authentication
      {{create, {channel / 3 / 1, integer(1)}}, wrong_value},
      {{{verification / 3 / 110, text("\x10")}}, wrong_value},  // J0 trace
      {{{link / 4 / 110, integer(1)}}, wrong_value},
      {{create, {channel / 10 / 1, gauge(600)}}, inconsistent_value},
      {{create, {channel / 4 / 1, text({"\xc0\x00\x02\x09", 4})}}, inconsistent_value},
      {{{channel / 21 / 1'000'500, create_and_go}}, no_creation},
      {{{neighbor / 7 / Oid{192, 0, 2, 256}, create_and_go}}, no_creation},
      {{{data_link / 9 / 999, create_and_go}}, inconsistent_name},
      {{{link / 2 / 110, integer(2)}}, inconsistent_value},  // while it is active
      {{{link / 6 / 110, destroy}}, wrong_value}};           // it is permanent
  for (std::size_t i = 0; i < cases.size(); ++i)
    EXPECT_EQ(node.error_of(cases[i].first), cases[i].second) << "case " << i;
  node.set({{lmp_mib / 1 / 4 / 0, gauge(200)}});
  node.set({create});
  EXPECT_EQ(node.walk(channel / 10), (Column{{"1", 200}, {"1000010", 150}}));
}

TEST_F(SignallingMib, AManagersLabelRangeShowsInPlaceOfTheNodes) {
  ManagedNode node(test::TwoDomains{}.text() +
                   "[[service]]\nname = 's'\ndomain = 'd1'\nport = 'c'\nvlan = 9\npw_id = 1\n"
                   "peer = '192.0.2.2'\n[ldp]\n");
  const Oid implied_entity{192, 0, 2, 1, 0, 0, 0xc0000202};
  const Oid status = ldp_generic_mib / Oid{1, 1, 1, 1, 6} / implied_entity / 900'000 / 999'999;
  EXPECT_EQ(node.number(status), 1);
  node.set({{status, create_and_wait}});
  EXPECT_EQ(node.number(status), 2);
}

}  // namespace
}  // namespace pscd::mib
