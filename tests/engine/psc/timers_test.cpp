// A domain's timers, and the events that it reports.
#include <gtest/gtest.h>

#include <random>

#include "tests/engine/psc/end.hpp"

namespace pscd::test {
namespace {

using psc::Cause;
using psc::Input;
using psc::Mode;
using psc::Path;
using Times = std::vector<Duration>;

psc::DomainConfig holding_off(Mode mode) {
  auto held = config(mode);
  held.hold_off = 100ms;
  return held;
}

// When messages go out in the second after `script`, counted from its start.
Times messages_after(End& end, const std::string& script) {
  end.wait(1s);
  const Duration from = end.now - start;
  end.sent_at.clear();
  end.run(script + " 1000ms");
  for (Duration& time : end.sent_at) time -= from;
  return end.sent_at;
}

const Times burst{0us, 3300us, 6600us};

// RFC 6378 section 4.1.
TEST(Messages, ThreeRapidThenContinual) {
  End end(config(Mode::psc));
  end.wait(11s);
  EXPECT_EQ(end.sent_at, (Times{0us, 3300us, 6600us, 5s + 6600us, 10s + 6600us}));
}

TEST(Messages, BothIntervalsAreConfigurable) {
  auto custom = config(Mode::aps);
  custom.rapid_interval = 1ms;
  custom.continual_interval = 1s;
  End end(custom);
  end.wait(2500ms);
  EXPECT_EQ(end.sent_at, (Times{0ms, 1ms, 2ms, 1002ms, 2002ms}));
}

TEST(Messages, EveryChangeOfStateOrMessageStartsABurst) {
  for (const Mode mode : {Mode::psc, Mode::aps}) {
    End end(config(mode));
    for (const char* change :
         {"FS", "OC", "LO(0,0)", "+SF-W", "NR(0,0)", "-SF-W", "hasten", "NR(0,0)"}) {
      EXPECT_EQ(messages_after(end, change), burst) << change;
    }
    EXPECT_EQ(messages_after(end, "NR(0,0) OC"), Times{});
    EXPECT_EQ(messages_after(end, "FS 1ms OC"), (Times{0us, 1000us, 4300us, 7600us}));
  }
}

TEST(Messages, AreRepeatedForAFarEndWhoseProtectionPathRecovers) {
  End end(config(Mode::aps));
  end.run("LO SF(0,0)");
  EXPECT_EQ(messages_after(end, "SF(0,0)"), Times{});
  EXPECT_EQ(messages_after(end, "NR(0,0)"), burst);
}

TEST(Messages, PostponingSpendsNoneOfTheThree) {
  End end(config(Mode::psc));
  end.wait(1s);
  end.sent_at.clear();
  end.domain.command(psc::Command::force, end.now);
  end.domain.postpone(end.now + 1ms);
  end.wait(1s);
  EXPECT_EQ(end.sent_at, (Times{1s + 1ms, 1s + 4300us, 1s + 7600us}));
}

TEST(WaitToRestore, RunsItsFullTimeFromTheLastRecovery) {
  for (const Mode mode : {Mode::psc, Mode::aps}) {
    End end(config(mode));
    end.run("+SF-W -SF-W 9000ms NR(0,1) +SF-W");
    EXPECT_EQ(end.domain.status().wtr_ends, never);
    end.run("-SF-W");
    EXPECT_EQ(end.domain.status().wtr_ends, start + 19s);
    EXPECT_EQ(end.run("5000ms NR(0,1) 4999ms"), "WTR WTR(0,1)");
    EXPECT_EQ(end.run("1ms"), "WTR NR(0,1)");
    EXPECT_EQ(end.selector(), Path::protection);
    EXPECT_EQ(end.domain.status().wtr_ends, never);
  }
}

TEST(WaitToRestore, IsStoppedByAnyRequestThatLeavesTheState) {
  for (const Mode mode : {Mode::psc, Mode::aps}) {
    for (const char* request : {"LO", "FS", "+SF-P", "+SF-W", "MS-P", "LO(0,0)", "FS(1,1)",
                                "SF(0,0)", "SF(1,1)", "MS(1,1)"}) {
      End end(config(mode));
      end.run("+SF-W -SF-W");
      const std::string result = end.run(request);
      EXPECT_EQ(end.domain.status().wtr_ends, never) << request;
      EXPECT_EQ(end.run("WTRExp"), result) << request;
    }
  }
}

// mplsLpsConfigHoldOff in RFC 8150.
TEST(HoldOff, DelaysOnlyANewDefectOfTheActivePath) {
  for (const Mode mode : {Mode::psc, Mode::aps}) {
    expect(holding_off(mode), {
                                  {"+SF-W 99ms", "N NR(0,0)"},
                                  {"+SF-W 100ms", "PF:W:L SF(1,1)"},
                                  {"+SF-W 50ms -SF-W 100ms", "N NR(0,0)"},
                                  {"+SF-W 50ms -SF-W 40ms +SF-W 10ms", "PF:W:L SF(1,1)"},
                                  {"+SF-W 100ms -SF-W", "WTR WTR(0,1)"},
                                  {"+SF-P", "UA:P:L SF(0,0)"},
                                  {"+SF-W 10ms +SF-P -SF-P", "N NR(0,0)"},
                                  {"MS-P +SF-W", "PF:W:L SF(1,1)"},
                                  {"MS-P +SF-P 99ms", "SA:MP:L MS(1,1)"},
                                  {"MS-P +SF-P 100ms", "UA:P:L SF(0,0)"},
                                  {"SF(1,1)", "PF:W:R NR(0,1)"},
                                  {"+SF-W SF(1,1) 100ms", "PF:W:L SF(1,1)"},
                              });
  }
}

TEST(HoldOff, AppliesToADegradeAndAgainWhenItWorsens) {
  expect(holding_off(Mode::aps), {
                                     {"NR(0,0) +SD-W 99ms", "N NR(0,0)"},
                                     {"NR(0,0) +SD-W 100ms", "PF:DW:L SD(1,1)"},
                                     {"SD(0,0) +SD-W 100ms +SF-W 99ms", "UA:DP:R SD(1,0)"},
                                     {"SD(0,0) +SD-W 100ms +SF-W 100ms", "PF:W:L SF(1,1)"},
                                 });
}

TEST(Defects, AFailureThatTurnsIntoADegradeIsNoRecovery) {
  End end(config(Mode::aps));
  end.run("NR(0,0) +SF-W");
  end.events.clear();
  end.domain.set_defects(Path::working, {Defect::packet_loss}, end.now);
  const auto changes = only<StateChanged>(end.events);
  ASSERT_EQ(changes.size(), 1U);
  EXPECT_EQ(changes[0].from, psc::State::PF_W_L);
  EXPECT_EQ(changes[0].to, psc::State::PF_DW_L);
  EXPECT_EQ(to_string(changes[0].sent), "SD(1,1)");
}

TEST(Switchover, HasTheTimesOfDetectionSwitchAndConfirmation) {
  End end(holding_off(Mode::psc));
  end.run("NR(0,0) 5ms +SF-W 102ms");
  EXPECT_TRUE(only<SwitchedOver>(end.events).empty());
  end.run("NR(0,1)");
  const auto switches = only<SwitchedOver>(end.events);
  ASSERT_EQ(switches.size(), 1U);
  EXPECT_EQ(switches[0].detected, start + 5ms);
  EXPECT_EQ(end.events.back().at, start + 105ms);
  EXPECT_EQ(switches[0].confirmed, start + 107ms);
  EXPECT_EQ(switches[0].to, Path::protection);
  EXPECT_EQ(end.events.back().subject, 7U);
  EXPECT_EQ(end.domain.status().switchovers, 1U);
  EXPECT_EQ(end.domain.status().last_switch, start + 105ms);
}

TEST(Switchover, IsReportedUnconfirmedAfter50MsOrAtTheNextOne) {
  for (const char* ending : {"1ms", "LO"}) {
    End end(config(Mode::aps));
    end.run("NR(0,0) FS 49ms");
    EXPECT_TRUE(only<SwitchedOver>(end.events).empty());
    end.run(ending);
    const auto switches = only<SwitchedOver>(end.events);
    ASSERT_FALSE(switches.empty()) << ending;
    EXPECT_EQ(switches[0].cause, Cause{Input::FS});
    EXPECT_EQ(switches[0].confirmed, never);
  }
}

TEST(Switchover, NeedsNoConfirmationIfUnidirectional) {
  End end(config(Mode::aps, true, psc::ProtectionType::unidirectional));
  end.run("+SF-W");
  const auto switches = only<SwitchedOver>(end.events);
  ASSERT_EQ(switches.size(), 1U);
  EXPECT_EQ(switches[0].confirmed, never);
}

TEST(Switchover, NamesItsCause) {
  const struct {
    const char* script;
    Cause cause;
    Defects defects{};
  } cases[] = {
      {"+SF-W", {Input::SF_W}, {Defect::loss_of_continuity}},
      {"+SD-W", {Input::SD_W}, {Defect::packet_loss}},
      {"FS +SF-P", {Input::SF_P}, {Defect::loss_of_continuity}},
      {"LO +SF-W OC", {Input::SF_W}, {Defect::loss_of_continuity}},
      {"SF(1,1)", {Input::SF_W, true}},
      {"MS-P", {Input::MS_P}},
      {"FS OC", {Input::OC}},
      {"FS LO(0,0)", {Input::LO, true}},
      {"FS(1,1) NR(0,0)", {Input::NR, true}},
      {"WTR(0,1)", {Input::WTR, true}},
      {"DNR(0,1)", {Input::DNR, true}},
  };
  for (const auto& [script, cause, defects] : cases) {
    End end(config(Mode::aps));
    end.run(std::string("NR(0,0) ") + script + " 50ms");
    const auto switches = only<SwitchedOver>(end.events);
    ASSERT_FALSE(switches.empty()) << script;
    EXPECT_EQ(switches.back().cause, cause) << script;
    EXPECT_EQ(switches.back().defects, defects) << script;
    EXPECT_EQ(switches.back().to, end.selector()) << script;
  }
}

TEST(Events, TellEveryChangeOfTheRestartStateAndNoneTwice) {
  const std::array inputs{"LO",      "FS",      "MS-P",    "MS-W",    "EXER",  "OC",    "freeze",
                          "thaw",    "+SF-W",   "-SF-W",   "+SF-P",   "-SF-P", "+SD-W", "-SD-W",
                          "NR(0,0)", "NR(0,1)", "SF(1,1)", "LO(0,0)", "60ms"};
  std::mt19937 random(1);
  for (const Mode mode : {Mode::psc, Mode::aps}) {
    End end(config(mode));
    RestartState told;
    for (int turn = 0; turn < 5000; ++turn) {
      end.run(inputs[random() % inputs.size()]);
      for (const Event& event : std::exchange(end.events, {})) {
        if (const auto* state = std::get_if<StateChanged>(&event.what)) told = state->restart;
        if (const auto* change = std::get_if<RestartStateChanged>(&event.what)) {
          ASSERT_NE(std::exchange(told, change->restart), change->restart);
        }
      }
      ASSERT_EQ(told, (RestartState{end.domain.status().active, end.domain.status().orders}));
    }
  }
}

}  // namespace
}  // namespace pscd::test
