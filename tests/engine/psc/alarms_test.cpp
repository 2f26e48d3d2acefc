// Provisioning mismatch and protocol failure: RFC 7324 section 4, RFC 7271 sections 9 and 12.
#include <gtest/gtest.h>

#include "tests/engine/psc/end.hpp"

namespace pscd::test {
namespace {

using psc::Alarm;
using psc::Alarms;
using psc::Mode;
using psc::Path;
using enum psc::ProtectionType;

constexpr std::array both_modes{Mode::psc, Mode::aps};

// "+" for each time that it was raised, "-" for each time that it cleared.
std::string history(const End& end, Alarm alarm) {
  std::string signs;
  for (const AlarmChanged& change : only<AlarmChanged>(end.events)) {
    if (change.alarm == alarm) signs += change.raised ? '+' : '-';
  }
  return signs;
}

// Leaves a signal fail standing on the working path.
void expect_no_switching(End& end) {
  EXPECT_EQ(end.run("FS +SF-W"), "N NR(0,0)");
  EXPECT_EQ(end.verdict(), "suspended");
  EXPECT_EQ(end.selector(), Path::working);
}

TEST(Capabilities, AreSentAsTheModeRequires) {
  auto declaring = config(Mode::psc);
  declaring.capabilities_tlv = true;
  EXPECT_EQ(End(config(Mode::psc)).domain.packet().capabilities, std::nullopt);
  EXPECT_EQ(End(declaring).domain.packet().capabilities, 0U);
  EXPECT_EQ(End(config(Mode::aps)).domain.packet().capabilities, 0xf800'0000U);
}

TEST(Capabilities, NoFlagsAndNoTlvBothMeanPscMode) {
  End end(config(Mode::psc));
  end.far_end.capabilities = 0;
  EXPECT_EQ(end.run("FS(1,1)"), "SA:F:R NR(0,1)");
  EXPECT_TRUE(end.alarms().empty());
}

TEST(Capabilities, AMismatchStopsSwitchingUntilItIsResolved) {
  const std::pair<Mode, std::optional<std::uint32_t>> cases[] = {{Mode::psc, 0xf800'0000},
                                                                 {Mode::aps, std::nullopt},
                                                                 {Mode::aps, 0},
                                                                 {Mode::aps, 0xf000'0000}};
  for (const auto& [mode, theirs] : cases) {
    End end(config(mode));
    end.far_end.capabilities = theirs;
    EXPECT_EQ(end.run("FS(1,1) FS(1,1)"), "N NR(0,0)");
    EXPECT_EQ(end.alarms(), Alarms{Alarm::capabilities_mismatch});
    expect_no_switching(end);
    end.far_end = end.domain.packet();
    EXPECT_EQ(end.run("NR(0,0)"), "PF:W:L SF(1,1)");
    EXPECT_EQ(history(end, Alarm::capabilities_mismatch), "+-");
  }
}

// RFC 7324 section 4.1.
TEST(TypeMismatch, InPscModeTheLesserTypeGivesWay) {
  const struct {
    psc::ProtectionType ours, theirs;
    const char* bridge;
    Path selector;
  } cases[] = {
      {one_plus_one, unidirectional, "WP", Path::working},
      {one_plus_one, one_to_one, "P", Path::protection},
      {one_to_one, unidirectional, "WP", Path::working},
      {one_to_one, one_plus_one, "P", Path::protection},
      {unidirectional, one_plus_one, "WP", Path::working},
      {unidirectional, one_to_one, "WP", Path::working},
  };
  for (const auto& [ours, theirs, bridge, selector] : cases) {
    SCOPED_TRACE(testing::Message() << ordinal(ours) << " against " << ordinal(theirs));
    End end(config(Mode::psc, true, ours));
    end.far_end.type = theirs;
    end.run("SF(1,1)");
    EXPECT_EQ(end.alarms(), Alarms{Alarm::type_mismatch});
    EXPECT_EQ(end.bridge(), bridge);
    EXPECT_EQ(end.selector(), selector);
    EXPECT_EQ(end.domain.packet().type, ours);

    end.far_end.type = ours;
    end.run("SF(1,1)");
    EXPECT_EQ(history(end, Alarm::type_mismatch), "+-");
    EXPECT_EQ(end.bridge(), ours == one_to_one ? "P" : "WP");
    EXPECT_EQ(end.selector(), ours == unidirectional ? Path::working : Path::protection);
  }
}

TEST(TypeMismatch, InApsModeDifferentBridgesStopSwitching) {
  for (const auto permanent : {unidirectional, one_plus_one}) {
    for (const auto& [ours, theirs] : {std::pair{one_to_one, permanent}, {permanent, one_to_one}}) {
      End end(config(Mode::aps, true, ours));
      end.far_end.type = theirs;
      EXPECT_EQ(end.run("SF(1,1)"), "N NR(0,0)");
      expect_no_switching(end);
      end.far_end.type = ours;
      EXPECT_EQ(end.run("NR(0,0)"), "PF:W:L SF(1,1)");
      EXPECT_EQ(history(end, Alarm::type_mismatch), "+-");
    }
  }
}

TEST(TypeMismatch, InApsModeABidirectionalEndFallsBack) {
  for (const char* before : {"", "FS(1,1)", "EXER", "WTR(0,1)"}) {
    SCOPED_TRACE(before);
    End end(config(Mode::aps, true, one_plus_one));
    end.run(before);
    end.far_end.type = unidirectional;
    EXPECT_EQ(end.run("FS(1,1) 100ms"), "N NR(0,0)");
    EXPECT_EQ(end.alarms(), Alarms{Alarm::type_mismatch});
    EXPECT_EQ(end.run("+SF-W"), "PF:W:L SF(1,1)");
    EXPECT_EQ(end.domain.packet().type, one_plus_one);
    end.far_end.type = one_plus_one;
    EXPECT_EQ(end.run("FS(1,1)"), "SA:F:R SF(1,1)");
    EXPECT_TRUE(end.alarms().empty());
  }
}

TEST(RevertiveMismatch, OnlyPscModeGivesWayToARevertiveFarEnd) {
  for (const Mode mode : both_modes) {
    for (const bool ours : {true, false}) {
      End end(config(mode, ours));
      end.far_end.revertive = !ours;
      EXPECT_EQ(end.run("+SF-W NR(0,1) -SF-W"),
                ours || mode == Mode::psc ? "WTR WTR(0,1)" : "DNR DNR(0,1)");
      EXPECT_EQ(end.alarms(), Alarms{Alarm::revertive_mismatch});
      EXPECT_EQ(end.domain.packet().revertive, ours);
      end.far_end.revertive = ours;
      EXPECT_EQ(end.run("+SF-W NR(0,1) -SF-W"), ours ? "WTR WTR(0,1)" : "DNR DNR(0,1)");
      EXPECT_EQ(history(end, Alarm::revertive_mismatch), "+-");
    }
  }
}

TEST(PathMismatch, AMessageOnWorkingIsNotObeyedAndStopsSwitchingInApsMode) {
  for (const Mode mode : both_modes) {
    End end(config(mode));
    end.far_end_sends_on = Path::working;
    EXPECT_EQ(end.run("FS(1,1)"), "N NR(0,0)");
    EXPECT_EQ(end.alarms(), Alarms{Alarm::path_mismatch});
    if (mode == Mode::aps) {
      expect_no_switching(end);
    } else {
      EXPECT_EQ(end.run("+SF-W"), "PF:W:L SF(1,1)");
    }
    end.far_end_sends_on = Path::protection;
    EXPECT_EQ(end.run("NR(0,0)"), "PF:W:L SF(1,1)");
    EXPECT_EQ(history(end, Alarm::path_mismatch), "+-");
  }
}

TEST(NoResponse, IsRaisedAfter50MsOfDifferentPathsAndStopsNothing) {
  for (const Mode mode : both_modes) {
    End end(config(mode));
    end.run("NR(0,0) MS-P 30ms NR(0,0) 19ms");
    EXPECT_TRUE(end.alarms().empty());
    end.run("1ms");
    EXPECT_EQ(end.alarms(), Alarms{Alarm::no_response});
    EXPECT_EQ(end.run("FS 1000ms"), "SA:F:L FS(1,1)");
    end.run("NR(0,1)");
    EXPECT_EQ(history(end, Alarm::no_response), "+-");
  }
}

TEST(NoResponse, NeedsADisagreementThatLasts) {
  const std::pair<const char*, const char*> cases[] = {
      {"1000ms", ""},   {"FS 49ms NR(0,1) 1000ms", ""}, {"FS(1,1) 1000ms", ""},
      {"FS 50ms", "+"}, {"NR(0,1) 50ms", "+"},
  };
  for (const auto& [script, signs] : cases) {
    End end(config(Mode::aps));
    end.run(script);
    EXPECT_EQ(history(end, Alarm::no_response), signs) << script;
  }
}

TEST(Timeout, IsRaisedAfterThreeAndAHalfIntervalsAndStopsSwitchingInApsMode) {
  for (const Mode mode : both_modes) {
    End end(config(mode));
    end.run("10000ms NR(0,0) 17499ms");
    EXPECT_TRUE(end.alarms().empty());
    end.run("1ms");
    EXPECT_EQ(end.alarms(), Alarms{Alarm::timeout});
    if (mode == Mode::aps) {
      expect_no_switching(end);
    } else {
      EXPECT_EQ(end.run("+SF-W"), "PF:W:L SF(1,1)");
    }
    EXPECT_EQ(end.run("NR(0,0)"), "PF:W:L SF(1,1)");
    EXPECT_EQ(history(end, Alarm::timeout), "+-");
  }
}

TEST(Timeout, ADefectOfTheProtectionPathExplainsSilence) {
  End end(config(Mode::aps));
  end.run("10000ms +SF-P 60000ms -SF-P 17499ms");
  EXPECT_EQ(history(end, Alarm::timeout), "");
  EXPECT_EQ(end.run("1ms +SF-P"), "UA:P:L SF(0,0)");
  EXPECT_EQ(history(end, Alarm::timeout), "+-");
}

TEST(Timeout, KeepsTheLastMessageInForce) {
  for (const Mode mode : both_modes) {
    expect(config(mode),
           {{"FS(1,1) 60000ms", "SA:F:R NR(0,1)"}, {"FS(1,1) 60000ms NR(0,0)", "N NR(0,0)"}});
  }
}

}  // namespace
}  // namespace pscd::test
