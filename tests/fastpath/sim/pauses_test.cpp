// A node that is paused or restarted moves no selector, at either end.
#include <set>

#include "tests/engine/seeds.hpp"
#include "tests/fastpath/sim/cluster.hpp"

namespace pscd::test {
namespace {

using psc::Command;
using psc::Mode;
using psc::Path;
using psc::ProtectionType;

// Why a domain is on the path that it is on. A is the end that gives the commands.
enum class Reason : std::uint8_t {
  normal,
  lockout,
  protection_cut,
  not_reverting,
  waiting_to_restore,
  forced,
  manual,
  working_cut,
  working_cut_towards_a,
  frozen_on_protection,
};
constexpr auto reason_names = std::to_array(
    {"normal", "lockout", "protection cut", "not reverting", "waiting to restore", "forced",
     "manual", "working cut", "working cut towards A", "frozen on protection"});

// One domain for each mode, direction and reason.
class EveryKindOfDomain {
 public:
  EveryKindOfDomain(ClusterSettings settings, std::uint64_t seed)
      : cluster(with_domains(std::move(settings)), seed) {
    cluster.run_for(30ms);
    each([&](std::size_t n, Reason reason) {
      const bool repaired = reason == Reason::not_reverting ||
                            reason == Reason::waiting_to_restore ||
                            reason == Reason::frozen_on_protection;
      if (reason == Reason::lockout) cluster.command(A, n, Command::lockout);
      if (reason == Reason::forced) cluster.command(A, n, Command::force);
      if (reason == Reason::manual) cluster.command(A, n, Command::manual);
      if (reason == Reason::working_cut_towards_a) cluster.cut(n, Path::working, Z);
      for (const Side side : {A, Z}) {
        if (reason == Reason::protection_cut) cluster.cut(n, Path::protection, side);
        if (reason == Reason::working_cut || repaired) cluster.cut(n, Path::working, side);
      }
    });
    cluster.run_for(100ms);
    each([&](std::size_t n, Reason reason) {
      if (reason == Reason::frozen_on_protection) cluster.command(A, n, Command::freeze);
      if (reason == Reason::working_cut || reason == Reason::working_cut_towards_a) return;
      for (const Side side : {A, Z}) cluster.cut(n, Path::working, side, false);
    });
    cluster.run_for(1100ms);
    each([&](std::size_t n, Reason reason) {
      EXPECT_EQ(cluster.domain(A, n).active,
                reason <= Reason::protection_cut ? Path::working : Path::protection)
          << name(n);
      for (const Side side : {A, Z}) before_[side].push_back(cluster.domain(side, n));
    });
  }

  void expect_no_move(const std::string& after) {
    each([&](std::size_t n, Reason reason) {
      for (const Side side : {A, Z}) {
        // This end selects a path whose session is down. A loss of continuity there stands until
        // the cut is repaired (RFC 6428 section 3.7.4.1), and it leaves for the sound path.
        if (side == Z && reason == Reason::working_cut_towards_a &&
            configs_[n].type == ProtectionType::unidirectional &&
            cluster.lsp(Z, n, Path::working).signal_failures > 0) {
          continue;
        }
        const psc::DomainStatus now = cluster.domain(side, n);
        EXPECT_TRUE(now.switchovers == before_[side][n].switchovers &&
                    now.active == before_[side][n].active && now.orders == before_[side][n].orders)
            << name(n) << " at "
            << "AZ"[side] << " is " << psc::state_names[ordinal(now.state)] << " after " << after;
      }
    });
  }

  void restart(Side side, Duration down) {
    cluster.stop(side);
    cluster.run_for(down);
    cluster.start(side);
    for (psc::DomainStatus& status : before_[side]) status.switchovers = 0;
  }

  // Every path that is not cut is up again, and the ends agree.
  void expect_recovered() {
    cluster.run_for(1100ms);
    each([&](std::size_t n, Reason reason) {
      const Path sound = reason == Reason::protection_cut ? Path::working : Path::protection;
      for (const Side side : {A, Z}) {
        EXPECT_EQ(cluster.lsp(side, n, sound).cc, wire::BfdState::up) << name(n);
        EXPECT_TRUE(cluster.domain(side, n).alarms.empty()) << name(n);
      }
    });
    expect_no_move("it all");
  }

  std::size_t size() const { return reasons_.size(); }

 private:
  ClusterSettings with_domains(ClusterSettings settings) {
    settings.own_blocks = true;
    for (const Mode mode : {Mode::psc, Mode::aps}) {
      for (const auto type : {ProtectionType::one_to_one, ProtectionType::unidirectional}) {
        for (std::size_t index = 0; index < reason_names.size(); ++index) {
          const auto reason = static_cast<Reason>(index);
          if (reason == Reason::frozen_on_protection && mode == Mode::psc) continue;
          reasons_.push_back(reason);
          settings.domains.push_back({.mode = mode,
                                      .type = type,
                                      .revertive = reason != Reason::not_reverting,
                                      .wait_to_restore = 12min});
        }
      }
    }
    configs_ = settings.domains;
    return settings;
  }
  void each(const std::function<void(std::size_t, Reason)>& visit) const {
    for (std::size_t n = 0; n < reasons_.size(); ++n) visit(n, reasons_[n]);
  }
  std::string name(std::size_t n) const {
    return std::string(psc::mode_names[ordinal(configs_[n].mode)]) + ' ' +
           std::string(psc::type_names[ordinal(configs_[n].type)]) + ", " +
           reason_names[ordinal(reasons_[n])];
  }

  std::vector<Reason> reasons_;
  std::vector<psc::DomainConfig> configs_;
  std::array<std::vector<psc::DomainStatus>, 2> before_;

 public:
  Cluster cluster;
};

// Odd seeds have a queue for OAM. Even ones share a small one with data, which overflows in a
// pause.
ClusterSettings ports_for(std::uint64_t seed) {
  ClusterSettings settings;
  settings.oam_queue = seed % 2 == 1;
  settings.ring = settings.oam_queue ? 2048 : 128;
  settings.delay = seed / 2 % 2 == 0 ? 100us : 2ms;
  return settings;
}

// Pauses A, Z, both together, or both with an offset.
void pause_and_check(EveryKindOfDomain& all, int who, Duration length) {
  Cluster& cluster = all.cluster;
  if (who != 1) cluster.pause(A, length);
  if (who == 3) cluster.run_for(cluster.random(length));
  if (who != 0) cluster.pause(Z, length);
  cluster.run_for(length + 1ms + cluster.random(80ms));
  all.expect_no_move("a pause of " + std::to_string(length / 1us) + " us, kind " +
                     std::to_string(who));
}

TEST(WorkerSimulation, ShortPausesMoveNoSelectorInAnyPhase) {
  for_each_seed(2, [](std::uint64_t seed) {
    EveryKindOfDomain all(ports_for(seed), seed);
    // The time since each path's last heartbeat, in fifths of the shortest interval, for the pauses
    // that let one session time out and not the other.
    std::set<std::pair<long, long>> phases;
    for (Duration length = 1ms; length <= 14ms && !testing::Test::HasFailure(); length += 250us) {
      for (int who = 0; who < 4; ++who) {
        for (std::size_t n = 0; n < all.size() && length > 6ms && length < 10ms; ++n) {
          const auto fifth = [&](Path path) {
            return all.cluster.since_heartbeat(A, n, path) / 500us;
          };
          if (std::max(fifth(Path::working), fifth(Path::protection)) < 6)
            phases.emplace(fifth(Path::working), fifth(Path::protection));
        }
        pause_and_check(all, who, length);
      }
    }
    EXPECT_EQ(phases.size(), 36U);
    all.expect_recovered();
  });
}

TEST(WorkerSimulation, LongPausesMoveNoSelector) {
  for_each_seed(2, [](std::uint64_t seed) {
    EveryKindOfDomain all(ports_for(seed), seed);
    for (const Duration length : {20ms, 45ms, 60ms, 300ms, 1000ms, 3100ms, 5000ms}) {
      for (int who = 0; who < 4 && !testing::Test::HasFailure(); ++who)
        pause_and_check(all, who, length);
    }
    all.expect_recovered();
  });
}

TEST(WorkerSimulation, RestartsMoveNoSelector) {
  for_each_seed(2, [](std::uint64_t seed) {
    ClusterSettings settings = ports_for(seed);
    settings.links_end_with_peer = seed % 2 == 0;
    EveryKindOfDomain all(settings, seed);
    for (const Duration down : {2ms, 8ms, 200ms, 5000ms}) {
      for (const Side side : {A, Z}) {
        all.restart(side, down);
        all.cluster.run_for(300ms);
        all.expect_no_move("a restart of " + std::string(1, "AZ"[side]) + " that took " +
                           std::to_string(down / 1ms) + " ms");
        if (testing::Test::HasFailure()) return;
      }
    }
    all.cluster.run_for(2s);
    all.expect_recovered();
  });
}

TEST(WorkerSimulation, WithWorkingCutAPauseCostsOnlyItsOwnTime) {
  Cluster cluster({.domains = {{}}, .send_cost = 2us}, 1);
  cluster.run_for(30ms);
  for (const Side side : {A, Z}) cluster.cut(0, Path::working, side);
  cluster.run_for(100ms);
  cluster.flood(A, true);
  cluster.pause(Z, 20ms);
  cluster.run_for(21ms);
  for (int turn = 0; turn < 100; ++turn) {
    const std::uint64_t before = cluster.delivered(Z);
    cluster.run_for(1ms);
    EXPECT_GT(cluster.delivered(Z), before) << turn << " ms after the pause";
  }
}

TEST(WorkerSimulation, ACutDuringAPauseIsRepairedWhenThePauseEnds) {
  for (const Duration length : {3ms, 6ms, 8ms, 20ms, 500ms}) {
    Cluster cluster({.domains = {{}, {.mode = Mode::aps}}}, 1);
    cluster.run_for(200ms);
    cluster.pause(Z, length);
    for (const std::size_t n : {0U, 1U}) {
      for (const Side side : {A, Z}) cluster.cut(n, Path::working, side);
    }
    cluster.run_for(length + oam::handshake_time + 11ms);
    for (const std::size_t n : {0U, 1U}) {
      for (const Side side : {A, Z}) {
        EXPECT_EQ(cluster.domain(side, n).active, Path::protection) << length / 1ms;
        EXPECT_EQ(cluster.domain(side, n).switchovers, 1U) << length / 1ms;
      }
    }
  }
}

}  // namespace
}  // namespace pscd::test
