// Domains over LSPs that have no continuity check. Domain N has the LSPs 2N, on port 0, and 2N + 1,
// on port 1.
#include "engine/psc/domain_table.hpp"

#include <gtest/gtest.h>

#include "tests/engine/support.hpp"

namespace pscd::psc {
namespace {

class Domains : public testing::Test {
 protected:
  static constexpr std::uint32_t count = 512;

  Domains() {
    for (std::uint32_t lsp = 0; lsp < 2 * count; ++lsp) {
      paths.add(lsp,
                {.port = static_cast<std::uint16_t>(lsp % 2),
                 .out_label = wire::Label{lsp + 100},
                 .cc_interval = std::nullopt},
                now);
      domains.add_lsp(lsp);
    }
    for (std::uint32_t slot = 0; slot < count; ++slot) put(slot, 2 * slot, 2 * slot + 1);
    while (std::min(paths.next_deadline(), domains.next_deadline()) <= now) poll();
    outputs.frames.clear();
  }

  void put(std::uint32_t slot, std::uint32_t working, std::uint32_t protection) {
    domains.put(slot, {.config = {.id = slot}, .lsps = {working, protection}}, now, now);
  }
  void poll() {
    domains.review_silences(now, std::array{now, now}, 64);
    domains.poll(now, 64);
    paths.poll(now, 64);
  }
  std::uint32_t switchovers() const {
    std::uint32_t sum = 0;
    for (std::uint32_t slot = 0; slot < count; ++slot) sum += domains[slot].status().switchovers;
    return sum;
  }

  Instant now = test::start;
  test::Recorder outputs;
  oam::SessionTable sessions{outputs, 1};
  oam::PathTable paths{sessions, outputs, 0s};
  DomainTable domains{sessions, paths, outputs};
};

TEST_F(Domains, ADefectMovesOneSelectorAndSendsOnItsProtectionLsp) {
  paths.indicate(6, Defect::indicated_fail, true, now);
  EXPECT_TRUE(domains.selectors()[3].selects(Path::protection));
  EXPECT_TRUE(domains.selectors().share(count)[3].bridges(Path::protection));
  EXPECT_EQ(switchovers(), 1U);
  ASSERT_EQ(outputs.frames.size(), 1U);
  EXPECT_EQ(wire::decode_header(outputs.frames[0].bytes).lsp, wire::Label{107});
  EXPECT_EQ(to_string(wire::decode_psc(outputs.frames[0].message()).value().message), "SF(1,1)");
}

TEST_F(Domains, AMessageThatFindsNoRoomIsSentByTheTimer) {
  outputs.full = true;
  EXPECT_TRUE(domains.command(0, Command::force, now).accepted());
  outputs.full = false;
  now += full_port_retry;
  EXPECT_EQ(domains.poll(now, 64), 1);
  EXPECT_EQ(outputs.frames.size(), 1U);
}

TEST_F(Domains, OneLostCarrierSwitchesThemAllInSlices) {
  paths.set_carrier(0, false, now);
  for (std::uint32_t switched = 64; switched <= count; switched += 64) {
    poll();
    EXPECT_EQ(switchovers(), switched);
  }
}

// The whole fan-out takes longer than the time that one path gets to follow the other.
TEST_F(Domains, TwoCarriersLostAndRestoredTogetherSwitchNoneHoweverSlowThePolls) {
  for (const bool up : {false, true}) {
    paths.set_carrier(1, up, now);
    paths.set_carrier(0, up, now);
    for (int polls = 0; polls < 20; ++polls, now += 20ms) poll();
    EXPECT_EQ(domains[count - 1].status().state, up ? State::N : State::UA_P_L);
  }
  EXPECT_EQ(switchovers(), 0U);
}

TEST_F(Domains, AnLspThatPassesToAnotherDomainBringsItsDefects) {
  paths.indicate(0, Defect::indicated_fail, true, now);
  put(1, 0, 3);
  EXPECT_FALSE(domains.has_both_lsps(0));
  domains.remove(0);
  EXPECT_FALSE(domains.selectors()[0].bridges(Path::protection));
  EXPECT_TRUE(domains.has_both_lsps(1));
  EXPECT_EQ(domains[1].status().state, State::PF_W_L);
  EXPECT_EQ(paths.forwarding(2).domain, LspForwarding::no_domain);
}

}  // namespace
}  // namespace pscd::psc
