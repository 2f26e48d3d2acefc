// The order of the PSC messages when very many domains switch at once.
#include <set>

#include "tests/engine/mesh.hpp"

namespace pscd::test {
namespace {

struct MassSwitches : Mesh {
  static constexpr std::uint32_t count = 2000;

  MassSwitches() {
    plan(count);
    for (const auto end : {a, z}) {
      for (auto& each : nodes[end].config.domains) each.config.rapid_interval = 1ms;
    }
    settle();
  }

  // The change is spread over 4 ms, as the work of a real one is.
  void for_each_domain(auto change) {
    for (std::uint32_t n = 0; n < count; ++n) {
      change(n);
      run(n < 600 ? 0us : 3us);
    }
  }
  void fail_at_z(bool on = true) {
    for_each_domain(
        [&](std::uint32_t n) { shard(z).indicate(2 * n, Defect::indicated_fail, on, now); });
  }
};

TEST_F(MassSwitches, EveryFirstMessageGoesBeforeAnyOther) {
  fail_at_z();
  EXPECT_EQ(nodes[z].log.size(), count);
  EXPECT_LT(nodes[a].log.size(), 600U) << "the replies wait too";
  run(20ms);
  EXPECT_EQ(nodes[z].log.size(), 3 * count);
  EXPECT_EQ(nodes[a].log.size(), 3 * count);
  EXPECT_TRUE(only<AlarmChanged>(nodes[z].events).empty());
}

// The domains that replied before the mass switch was seen repeat once, when the far end does.
TEST_F(MassSwitches, OnAFullPortTheFirstRepliesGoBeforeTheRepeats) {
  fail_at_z();
  const std::size_t most = count + nodes[a].log.size();
  for (nodes[a].room = 0; nodes[a].log.size() < most && now < start + 1s; nodes[a].room = 10)
    run(full_port_retry);
  std::set<wire::Label> answered;
  for (const Sent& frame : std::span(nodes[a].log).first(most))
    answered.insert(wire::decode_header(frame.bytes).lsp);
  EXPECT_EQ(answered.size(), count);
}

// The end whose wait has expired stays on protection until the reply comes (RFC 6378 section 4.1).
TEST_F(MassSwitches, AReplyThatMovesTheFarEndDoesNotWait) {
  for (const bool on : {true, false}) {
    fail_at_z(on);
    run(100ms);
  }
  for_each_domain([&](std::uint32_t n) { shard(z).command(n, psc::Command::expire_wtr, now); });
  run(2 * delay);
  EXPECT_EQ(switchovers(), 4 * count);
}

}  // namespace
}  // namespace pscd::test
