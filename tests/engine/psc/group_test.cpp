// 1:n protection between two shards.
#include "tests/engine/mesh.hpp"

namespace pscd::test {
namespace {

using psc::Command;
using psc::Path;
using psc::State;

struct Groups : Mesh {
  void fail(std::size_t end, std::uint32_t member, bool on = true,
            Defect defect = Defect::indicated_fail) {
    shard(end).indicate(member == 0 ? 1 : 2 * (member - 1), defect, on, now);
    run(4 * delay);
  }
  psc::Verdict order(std::size_t end, std::uint32_t member, Command command) {
    const psc::Verdict verdict = shard(end).command(member - 1, command, now);
    run(4 * delay);
    return verdict;
  }
  // The member that both ends' selectors have on the shared path.
  std::uint32_t holder() {
    std::array<std::uint32_t, 2> found{};
    for (const auto end : {a, z}) {
      for (std::uint32_t n = 0; n < nodes[end].config.domains.size(); ++n) {
        if (!shard(end).selector(n).bridges(Path::protection)) continue;
        EXPECT_TRUE(shard(end).selector(n).selects(Path::protection));
        EXPECT_EQ(std::exchange(found[end], n + 1), 0U);
      }
    }
    EXPECT_EQ(found[a], found[z]);
    return found[a];
  }
  void change(std::size_t end, std::uint32_t n) {
    shard(end).put_domain(n, nodes[end].config.domains[n], now, now);
  }
  void for_all(auto edit) {
    for (const auto end : {a, z}) {
      for (auto& each : nodes[end].config.domains) edit(each.config);
    }
  }
};

TEST_F(Groups, TheLowestOf255HasThePathAndHandsItOnAtOnce) {
  plan(255, {}, true);
  settle();
  for (std::uint32_t member = 255; member > 0; --member) {
    fail(member % 2, member);
    ASSERT_EQ(holder(), member);
  }
  EXPECT_TRUE(domain(a, 253).waiting);
  EXPECT_EQ(wire::to_string(domain(a).sent), "SF(2,1)");
  for (std::uint32_t member = 1; member < 255; ++member) {
    fail(member % 2, member, false);
    ASSERT_EQ(holder(), member + 1);
  }
  fail(z, 255, false);
  run(5min - 1s);
  EXPECT_EQ(holder(), 255U);
  run(1s);
  EXPECT_EQ(holder(), 0U);
  EXPECT_TRUE(only<AlarmChanged>(nodes[a].events).empty());
  for (const SwitchedOver& move : only<SwitchedOver>(nodes[z].events))
    EXPECT_NE(move.confirmed, never);
}

TEST_F(Groups, AHigherRequestPreEmptsAndACommandWaitsItsTurn) {
  plan(3, {}, true);
  for_all([](auto& config) { config.mode = psc::Mode::aps; });
  settle();
  EXPECT_TRUE(order(a, 1, Command::manual).accepted());
  fail(z, 2, true, Defect::indicated_degrade);
  EXPECT_EQ(holder(), 2U);
  EXPECT_TRUE(shard(a).selector(1).bridges(Path::working))
      << "or the degrade could not be measured";
  fail(z, 3);
  EXPECT_EQ(holder(), 3U);
  EXPECT_EQ(order(z, 3, Command::manual).kind, psc::Verdict::Kind::outranked);
  fail(z, 2, false, Defect::indicated_degrade);
  fail(z, 3, false);
  EXPECT_EQ(holder(), 1U);
  order(z, 2, Command::lockout);
  EXPECT_EQ(holder(), 0U);
  EXPECT_EQ(domain(a, 2).state, State::UA_LO_R);
  EXPECT_EQ(domain(a, 0).command, psc::Input::NR);
  EXPECT_EQ(order(a, 3, Command::force).kind, psc::Verdict::Kind::outranked);
}

TEST_F(Groups, EndsThatRecoverTogetherStillWaitToRestore) {
  plan(2, {}, true);
  settle();
  for (const bool on : {true, false}) {
    for (const auto end : {a, z}) shard(end).indicate(2, Defect::indicated_fail, on, now);
    run(1s);
  }
  EXPECT_EQ(holder(), 2U);
  EXPECT_EQ(domain(a, 1).state, State::WTR);
}

TEST_F(Groups, AHoldOffDelaysTheClaim) {
  plan(2, {}, true);
  for_all([](auto& config) { config.hold_off = 100ms; });
  settle();
  fail(a, 2);
  run(99ms);
  EXPECT_EQ(holder(), 0U);
  run(1ms);
  EXPECT_EQ(holder(), 2U);
  EXPECT_EQ(only<SwitchedOver>(nodes[a].events).at(0).detected, domain(a, 1).last_switch - 100ms);
}

TEST_F(Groups, NoPauseOrRestartMovesThePath) {
  for (const std::optional<Duration> interval :
       {std::optional<Duration>(), std::optional<Duration>(3300us)}) {
    nodes.clear();
    lsp_interval = interval;
    plan(3, {}, true);
    for (const auto end : {a, z}) {
      if (interval) nodes[end].sections = {};
    }
    settle();
    order(z, 3, Command::manual);
    for (Duration length = 3ms; length < 100ms; length = length * 5 / 4) {
      pause(length / 1us % 2 == 0 ? a : z, length);
      run(1200ms);
      ASSERT_EQ(switchovers(), 2U) << length.count() << " ns";
    }
    for (const auto end : {a, z}) {
      stop(end);
      run(2s);
      boot(end);
      run(5s);
      EXPECT_EQ(holder(), 3U);
      EXPECT_EQ(switchovers(), end == a ? 1U : 0U);
    }
    cut(a, w);
    run(detection + 4 * delay);
    EXPECT_EQ(holder(), 1U);
  }
}

TEST_F(Groups, AMemberThatOneEndLacksTakesNothingFromTheOthers) {
  plan(2, {}, true);
  settle();
  fail(a, 2);
  shard(a).remove_domain(0, now);
  fail(z, 1);
  EXPECT_EQ(holder(), 2U);
  EXPECT_TRUE(domain(z, 0).waiting);
  change(a, 0);
  run(4 * delay);
  EXPECT_EQ(holder(), 1U);
}

TEST_F(Groups, MembersTradeNumbersAndLeaveForOneToOne) {
  plan(2, {}, true);
  settle();
  fail(a, 1);
  fail(a, 2);
  for_all([](auto& config) { config.member = static_cast<std::uint8_t>(3 - config.member); });
  for (std::uint32_t n = 0; n < 4; ++n) change(n / 2, n % 2);
  run(100ms);
  EXPECT_EQ(holder(), 2U) << "the second domain, which is now member 1";
  for (const auto end : {a, z}) {
    nodes[end].config.domains[1] = {{.id = 1}, {2, 3}};
    change(end, 1);
  }
  run(100ms);
  for (std::uint32_t n = 0; n < 4; ++n)
    EXPECT_EQ(domain(n / 2, n % 2).active, Path::protection) << n;
}

TEST_F(Groups, AOneToOnePeerIsAMismatchAtBothEnds) {
  plan(2, {}, true);
  nodes[z].config.domains = {{{}, {0, 1}}};
  settle();
  fail(a, 2);
  fail(z, 1);
  run(1s);
  EXPECT_EQ(holder(), 0U);
  EXPECT_TRUE(domain(z).alarms.has(psc::Alarm::capabilities_mismatch));
  EXPECT_EQ(domain(a, 1).alarms,
            (psc::Alarms{psc::Alarm::capabilities_mismatch, psc::Alarm::type_mismatch}));
}

TEST_F(Groups, ASilentFarEndRaisesTheAlarmsOfEveryMember) {
  plan(2, {}, true);
  settle();
  for (const std::uint32_t n : {0U, 1U}) shard(z).remove_domain(n, now);
  fail(a, 2);
  run(18s);
  EXPECT_EQ(domain(a, 0).alarms, (psc::Alarms{psc::Alarm::no_response, psc::Alarm::timeout}));
  EXPECT_EQ(only<SwitchedOver>(nodes[a].events).at(0).confirmed, never);
}

}  // namespace
}  // namespace pscd::test
