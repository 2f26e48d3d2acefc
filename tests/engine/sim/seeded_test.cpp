// Whole shards with their timers under random faults, commands and restarts. PSCD_SEED=n runs one
// seed and draws it; PSCD_SEEDS=n runs that many.
#include <gtest/gtest.h>

#include <fstream>
#include <iostream>

#include "engine/describe.hpp"
#include "engine/sim/diagram.hpp"
#include "tests/engine/seeds.hpp"

namespace pscd::sim {
namespace {

using psc::Command;
using psc::Input;
using psc::Path;

// For sessions to come up, loss to be judged gone, and both ends to wait to restore.
constexpr Duration time_to_settle = 12s;

const std::string& known_flaws() {
  static std::ifstream file(PSCD_SOURCE_DIR "/tests/engine/search/flaws.txt");
  static const std::string text(std::istreambuf_iterator<char>(file), {});
  return text;
}

class Trial {
 public:
  Trial(std::uint64_t seed, std::ostream& out)
      : random_(seed),
        settings_(draw_settings()),
        diagram_(out),
        network_({settings_, settings_}, seed, diagram_) {
    diagram_.begin(network_);
  }

  void run() {
    for (int steps = 0; steps < 40; ++steps) {
      disturb();
      network_.run_for(pick({0us, 0us, 500us, 3000us, 20'000us, 150'000us, 1'500'000us}));
    }
    diagram_.banner(network_.now(), "the paths heal");
    for (const End end : both_ends) {
      for (const Path path : psc::both_paths) network_.fibre(path, end) = {};
      command(end, Command::clear_freeze);
    }
    settle();
    for (const End end : both_ends) {
      command(end, Command::clear);
      for (const Path path : psc::both_paths) {
        network_.indicate(end, path, Defect::indicated_fail, false);
        network_.indicate(end, path, Defect::indicated_degrade, false);
      }
    }
    settle();
  }

  bool met_flaw = false;

 private:
  template <typename T>
  T pick(std::initializer_list<T> choices) {
    return std::data(choices)[random_() % choices.size()];
  }

  NodeSettings draw_settings() {
    return {.domain = {.mode = pick({psc::Mode::psc, psc::Mode::aps, psc::Mode::aps}),
                       .type = static_cast<psc::ProtectionType>(pick({1, 2, 2, 3})),
                       .revertive = pick({true, false}),
                       .wait_to_restore = pick({50ms, 2000ms}),
                       .hold_off = pick({0ms, 0ms, 100ms}),
                       .continual_interval = 1s},
            .cc_interval = pick({3300us, 10'000us, 100'000us, 100'000us}),
            .degrade_rule = {.bad_seconds = 2, .good_seconds = 2}};
  }

  void command(End end, Command what) {
    diagram_.note(network_.now(), end, '(' + std::string(psc::command_names[ordinal(what)]) + ')');
    network_.command(end, what);
  }

  void disturb() {
    const End end = pick({End::A, End::Z});
    const Path path = pick({Path::working, Path::protection});
    switch (random_() % 10) {
      case 0:
      case 1: return command(end, static_cast<Command>(random_() % psc::command_names.size()));
      case 2: return command(end, pick({Command::clear, Command::clear_freeze}));
      case 3:
        return network_.indicate(end, path, Defect::indicated_fail, pick({true, false, false}));
      case 4: return network_.indicate(end, path, Defect::indicated_degrade, pick({true, false}));
      case 5:
        if (pick({true, false})) return;
        diagram_.note(network_.now(), end, "(restart)");
        network_.restart(end, pick({true, false}));
        return diagram_.restarted(network_, end);
      case 6:
      case 7:
        network_.fibre(path, end) = {.cut = pick({true, false, false}),
                                     .loss = pick({0.0, 0.1, 0.6}),
                                     .data_loss = pick({0.0, 0.7}),
                                     .delay = pick({0ms, 1ms, 30ms}),
                                     .jitter = pick({0ms, 5ms, 40ms})};
        return;
      default: network_.fibre(path, end) = {};
    }
  }

  void settle() {
    network_.run_for(time_to_settle);
    const std::array ends{network_.domain(End::A), network_.domain(End::Z)};
    const char* broken = broken_property(ends);
    if (broken != nullptr) {
      const auto shown = [](const psc::DomainStatus& end) {
        return std::string(psc::state_names[ordinal(end.state)]) + ' ' + to_string(end.sent);
      };
      const std::string a = shown(ends[0]);
      const std::string z = shown(ends[1]);
      const std::string ending = '\n' +
                                 std::string(psc::mode_names[ordinal(settings_.domain.mode)]) +
                                 (settings_.domain.revertive ? " revertive" : " non-revertive") +
                                 (bidirectional() ? "" : " unidirectional") + " | " + broken +
                                 ": " + std::min(a, z) + " / " + std::max(a, z) + " | ";
      EXPECT_NE(known_flaws().find(ending), std::string::npos) << ending;
      met_flaw = true;
    }
    network_.run_for(2s);
    for (const End end : both_ends) {
      const psc::DomainStatus later = network_.domain(end);
      EXPECT_EQ(later.state, ends[ordinal(end)].state);
      EXPECT_EQ(later.switchovers, ends[ordinal(end)].switchovers);
      const bool split = bidirectional() && ends[0].active != ends[1].active;
      EXPECT_EQ(later.alarms, split ? psc::Alarms{psc::Alarm::no_response} : psc::Alarms{});
      for (const Path path : psc::both_paths) expect_sound(network_.lsp(end, path));
    }
  }

  static void expect_sound(oam::LspStatus lsp) {
    EXPECT_EQ(lsp.cc, wire::BfdState::up);
    // Loss is not judged under a signal fail, so the last judgement stands.
    if (lsp.defects.has(Defect::indicated_fail)) lsp.defects.set(Defect::packet_loss, false);
    lsp.defects.set(Defect::indicated_fail, false);
    lsp.defects.set(Defect::indicated_degrade, false);
    EXPECT_EQ(describe(lsp.defects), "");
  }

  bool bidirectional() const {
    return settings_.domain.type != psc::ProtectionType::unidirectional;
  }

  // 2 if failed and 1 if degraded, as far as the end `judge` can know.
  int damage(End judge, Path path) const {
    int worst = 0;
    for (const End end : both_ends) {
      if (end != judge && !bidirectional()) continue;
      const Defects defects = network_.lsp(end, path).defects;
      const bool degraded = signal_degrade(defects) && settings_.domain.mode == psc::Mode::aps;
      worst = std::max(worst, signal_fail(defects) ? 2 : degraded ? 1 : 0);
    }
    return worst;
  }

  const char* broken_property(const std::array<psc::DomainStatus, 2>& ends) const {
    if (bidirectional() && ends[0].active != ends[1].active) return "split";
    bool nothing_wrong = true;
    for (const End end : both_ends) {
      const psc::DomainStatus& here = ends[ordinal(end)];
      const Input holding = here.active == Path::working ? Input::LO : Input::FS;
      const bool commanded = here.command == holding ||
                             (bidirectional() && ends[ordinal(other(end))].command == holding);
      if (damage(end, here.active) > damage(end, other(here.active)) && !commanded)
        return "worse path";
      nothing_wrong &= here.command == Input::NR &&
                       damage(end, Path::working) + damage(end, Path::protection) == 0;
    }
    const bool normal = ends[0].state == psc::State::N && ends[1].state == psc::State::N;
    return settings_.domain.revertive && nothing_wrong && !normal ? "not normal" : nullptr;
  }

  std::mt19937_64 random_;
  NodeSettings settings_;
  Diagram diagram_;
  Network network_;
};

TEST(SeededSimulation, TheEndsConvergeAfterHealing) {
  std::ostream nowhere(nullptr);
  int count = 0;
  int flawed = 0;
  test::for_each_seed(150, [&](std::uint64_t seed) {
    Trial trial(seed, std::getenv("PSCD_SEED") != nullptr ? std::cout : nowhere);
    trial.run();
    ++count;
    flawed += trial.met_flaw ? 1 : 0;
  });
  std::cout << count << " seeds, of which " << flawed << " ended in a known flaw of the standard\n";
}

}  // namespace
}  // namespace pscd::sim
