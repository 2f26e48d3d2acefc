// LSPs that rely on the checks of the links, and on the transit nodes between them.
#include "tests/engine/mesh.hpp"

namespace pscd::test {
namespace {

using psc::Path;
using Sections = Mesh;

TEST_F(Sections, ACutBetweenNeighboursSwitchesAtTheDetectionTime) {
  plan(40);
  settle();
  nodes[a].muted[w] = true;
  run(detection + 2 * delay);
  EXPECT_EQ(switchovers(), 80U);
  EXPECT_EQ(defects(z, 78), Defects{Defect::section_failure});
  EXPECT_EQ(defects(a, 78), Defects{}) << "the far end's failure is not ours";
  run(1s);
  EXPECT_TRUE(shard(a).section_state(w).check.remote_defect);
  nodes[a].muted[w] = false;
  run(1100ms);
  EXPECT_EQ(domain(z, 39).state, psc::State::WTR);
  EXPECT_EQ(shard(z).section_state(w).failures, 1U);
}

// The packet that brings a session up is the far end's Init, which still has its old diagnostic.
TEST_F(Sections, ASessionThatHasComeUpDoesNotSayThatItIsUnheard) {
  lsp_interval = 3300us;
  plan(1);
  for (Node& node : nodes) node.sections = {};
  settle();
  cut(a, w);
  run(1500ms);
  cut(a, w, false);
  run(2s);
  int ups = 0;
  for (const Node& node : nodes) {
    for (const Event& event : node.events) {
      const auto* change = std::get_if<SessionChanged>(&event.what);
      if (change == nullptr || change->state != wire::BfdState::up) continue;
      ++ups;
      EXPECT_EQ(change->unheard_since, never);
    }
  }
  EXPECT_EQ(ups, 2);
}

struct Layout {
  std::array<int, 2> hops;
  std::optional<Duration> lsp_interval;
};

struct Layouts : Mesh, testing::WithParamInterface<Layout> {
  Layouts() {
    lsp_interval = GetParam().lsp_interval;
    plan(3, GetParam().hops);
    settle();
  }
};

TEST_P(Layouts, NoPauseOfAnEndPointMovesTraffic) {
  for (Duration length = 2ms; length < 200ms; length = length * 9 / 8) {
    pause(z, length);
    run(1200ms + length / 7);
    ASSERT_EQ(switchovers(), 0U) << length.count() << " ns";
    ASSERT_EQ(domain(a).state, psc::State::N);
  }
}

TEST_P(Layouts, NoRestartOfAnEndPointMovesTraffic) {
  for (const Duration length : {20ms, 300ms, 1700ms, 5000ms}) {
    stop(z);
    run(length);
    boot(z);
    run(4s);
    ASSERT_EQ(switchovers(), 0U) << length.count() << " ns";
    ASSERT_EQ(domain(a).state, psc::State::N);
  }
}

TEST_P(Layouts, ACutOfAnyLinkIsRepairedWithinHalfADetectionTimeMore) {
  const std::size_t links = 1 + static_cast<std::size_t>(GetParam().hops[w]);
  for (std::size_t link = 0; link < links; ++link) {
    const auto [node, port] = link == 0 ? std::pair<std::size_t, std::uint16_t>(a, w)
                                        : std::pair<std::size_t, std::uint16_t>(1 + link, 1);
    cut(node, port);
    run(detection * 3 / 2 + 10 * delay);
    EXPECT_EQ(switchovers(), 6 + 12 * link) << "link " << link;
    cut(node, port, false);
    run(1100ms);
    for (std::uint32_t n = 0; n < 6; ++n)
      shard(n % 2).command(n / 2, psc::Command::expire_wtr, now);
    run(200ms);
    ASSERT_EQ(domain(a).state, psc::State::N);
  }
}

TEST_P(Layouts, ARestartDoesNotReturnToAPathThatIsStillCut) {
  for (auto& each : nodes[a].config.domains) each.config.wait_to_restore = 0s;
  cut(a, w);
  run(100ms);
  stop(a);
  run(1s);
  boot(a);
  run(10s);
  EXPECT_EQ(switchovers(), 3U);
  EXPECT_EQ(domain(a).state, psc::State::PF_W_L);
}

// Our section hears its neighbour, so it neither comes up nor fails.
TEST_P(Layouts, ARestartEndsThoughOnlyOurDirectionIsCut) {
  for (auto& each : nodes[a].config.domains) each.config.wait_to_restore = 0s;
  nodes[a].muted[w] = true;
  run(100ms);
  stop(a);
  run(1s);
  boot(a);
  run(3200ms);
  EXPECT_EQ(domain(a).sent.path, 1);
  EXPECT_EQ(domain(z).received, domain(a).sent);
  run(20s);
  EXPECT_EQ(domain(a).active, Path::protection);
  EXPECT_EQ(domain(a).switchovers, 0U);
  EXPECT_EQ(domain(z).alarms, psc::Alarms{});
}

INSTANTIATE_TEST_SUITE_P(Sections, Layouts,
                         testing::Values(Layout{{0, 0}, {}}, Layout{{0, 0}, 1s},
                                         Layout{{0, 0}, 3300us}, Layout{{1, 1}, {}},
                                         Layout{{2, 1}, 1s}, Layout{{0, 2}, {}},
                                         Layout{{2, 0}, {}}));

TEST_F(Sections, ACheckGoesOnAndOffAtOneEndAtATime) {
  plan(1);
  const oam::SectionConfig on = std::exchange(nodes[z].sections[w], {});
  nodes[z].muted[w] = true;
  settle();
  run(4s);
  nodes[z].muted[w] = false;
  run(2s);
  ASSERT_EQ(domain(a).state, psc::State::WTR) << "the far end has said that its check is off";
  shard(a).command(0, psc::Command::expire_wtr, now);
  run(1s);
  const std::uint32_t before = switchovers();
  shard(z).put_section(w, on, now);
  run(5s);
  EXPECT_TRUE(shard(a).section_state(w).check.at_agreed_rate);
  shard(a).put_section(w, {}, now);
  run(10s);
  EXPECT_EQ(switchovers(), before);
}

TEST_F(Sections, AStandbyLinkWhoseFarEndHasNoCheckDelaysNoRepair) {
  plan(1);
  nodes[z].sections[p] = {};
  settle();
  for (const auto refusals = shard(a).section_state(p).handshakes; now < start + 5s; run(1ms))
    ASSERT_EQ(shard(a).section_state(p).handshakes, refusals);
}

TEST_F(Sections, APathThatRecoversAfterItsCheckIsTurnedOffIsUsed) {
  plan(1, {1, 1});
  settle();
  for (const std::size_t node : {2U, 3U}) cut(node, 1);
  run(1s);
  shard(a).put_section(p, {}, now);
  run(1s);
  cut(3, 1, false);
  run(1200ms);
  EXPECT_EQ(domain(a).state, psc::State::PF_W_L);
}

TEST_F(Sections, AWrongNeighbourOrALoopIsAMisconnection) {
  plan(1);
  nodes[a].sections[w].peer_mep_id = nodes[z].sections[p].mep_id;
  nodes[z].peers[p] = {z, p};
  settle();
  EXPECT_TRUE(defects(a, 0).has(Defect::misconnectivity));
  EXPECT_EQ(shard(a).misconnected_ports(), 1U << w);
  EXPECT_EQ(shard(z).misconnected_ports(), 1U << p);
  EXPECT_FALSE(shard(a).selector(0).accepts(Path::working));
  nodes[z].sections[w].mep_id = nodes[z].sections[p].mep_id;
  shard(z).put_section(w, nodes[z].sections[w], now);
  run(10s);
  EXPECT_EQ(defects(a, 0), Defects{});
}

struct Transits : Mesh {
  // What the transit node on working has reported towards z on the first LSP.
  std::vector<std::string> reports() {
    std::vector<std::string> all;
    for (const Sent& frame : std::exchange(nodes[2].log, {})) {
      const wire::Header header = wire::decode_header(frame.bytes);
      if (frame.port != 1 || header.lsp != wire::Label{100} ||
          header.channel() != wire::Channel::fault)
        continue;
      const auto fault =
          wire::decode_fault(wire::Bytes(frame.bytes).subspan(wire::header_size)).value();
      EXPECT_EQ(fault.interface, 74U);
      EXPECT_EQ(fault.link_down, fault.type == wire::FaultType::alarm_indication);
      all.push_back(std::string(fault.removed ? "-" : "") + (fault.link_down ? "AIS" : "LKR"));
    }
    return all;
  }
  using Reports = std::vector<std::string>;
};

TEST_F(Transits, AisIsRepeatedEachSecondAndClearedAtOnceAndThreeTimes) {
  plan(1, {1, 0});
  settle();
  shard(2).set_carrier(0, false, now);
  run(2500ms);
  EXPECT_EQ(reports(), Reports(3, "AIS"));
  EXPECT_EQ(defects(z, 0), Defects{Defect::link_down_indication});
  shard(2).set_carrier(0, true, now);
  run(10 * delay);
  EXPECT_EQ(defects(z, 0), Defects{});
  run(10s);
  EXPECT_EQ(reports(), Reports(3, "-AIS"));
}

TEST_F(Transits, ALockIsReportedBothWaysAndHidesNoFailure) {
  plan(1, {1, 0});
  settle();
  oam::TransitConfig transit = nodes[2].transits[0];
  transit.locked = true;
  shard(2).put_transit(transit, now);
  run(5s);
  for (const auto end : {a, z}) EXPECT_EQ(defects(end, 0), Defects{Defect::lock_report});
  reports();
  transit.locked = false;
  shard(2).put_transit(transit, now);
  shard(2).indicate(0, Defect::indicated_fail, true, now);
  run(1ms);
  EXPECT_EQ(reports(), (Reports{"AIS", "-LKR"}));
  EXPECT_EQ(shard(z).lsp_status(0).signal_failures, 1U);
}

TEST_F(Transits, OnASlowLineTheMessagesArePacedAndNoneLapses) {
  constexpr Duration gap = 50ms;
  plan(100, {1, 0});
  for (auto& transit : nodes[2].transits) transit.legs[1].gap = gap;
  settle();
  shard(2).indicate(0, Defect::indicated_fail, true, now);
  shard(2).set_carrier(0, false, now);
  run(1s);
  // Legs that are waiting for their turn are exchanged.
  std::swap(nodes[2].transits[98].legs[0], nodes[2].transits[99].legs[0]);
  for (const std::size_t n : {98U, 99U}) shard(2).put_transit(nodes[2].transits[n], now);
  run(30s);
  Instant last = Instant::min();
  for (const Sent& frame : nodes[2].log) {
    if (frame.port != 1 || wire::decode_header(frame.bytes).channel() != wire::Channel::fault)
      continue;
    EXPECT_GE(frame.at, std::exchange(last, frame.at) + gap - 100us);
  }
  for (std::uint32_t n = 0; n < 100; ++n) {
    EXPECT_EQ(defects(z, 2 * n), Defects{Defect::link_down_indication}) << n;
    EXPECT_EQ(shard(z).lsp_status(2 * n).signal_failures, 1U) << n;
  }
}

// The first of them cannot know how many will follow, and so promise too short a refresh time.
TEST_F(Transits, NoReportLapsesWhenMoreTransitsJoinASlowLine) {
  plan(200, {1, 0});
  for (auto& transit : nodes[2].transits) {
    transit.legs[1].gap = 50ms;
    transit.locked = true;
  }
  settle();
  run(100s);
  for (std::uint32_t n = 0; n < 200; ++n) {
    EXPECT_EQ(defects(z, 2 * n), Defects{Defect::lock_report}) << n;
    EXPECT_EQ(shard(z).lsp_status(2 * n).signal_failures, 1U) << n;
  }
  const auto is_to_z = [](const Sent& frame) { return frame.port == 1; };
  EXPECT_LT(std::ranges::count_if(nodes[2].log, is_to_z), 100s / 50ms * 11 / 10);
}

}  // namespace
}  // namespace pscd::test
