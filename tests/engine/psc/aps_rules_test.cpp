// What RFC 7271 and RFC 8234 say beside the tables.
#include <gtest/gtest.h>

#include "tests/engine/psc/end.hpp"

namespace pscd::test {
namespace {

using psc::Mode;
using psc::Path;

const auto reverting = config(Mode::aps);
const auto non_revertive = config(Mode::aps, false);

TEST(ApsNotes, Note1ReevaluatesFromNormal) {
  expect(non_revertive, {
                            {"LO +SF-W OC", "PF:W:L SF(1,1)"},
                            {"LO +SF-W +SF-P OC", "UA:P:L SF(0,0)"},
                            {"LO FS(1,1) OC", "SA:F:R NR(0,1)"},
                            {"LO WTR(0,1) OC", "WTR NR(0,1)"},
                            {"LO RR(0,0) OC", "N NR(0,0)"},
                            {"+SF-P +SF-W -SF-P", "PF:W:L SF(1,1)"},
                            {"NR(0,0) +SD-P MS(1,1) -SD-P", "SA:MP:R NR(0,1)"},
                            {"MS-W MS(0,0) OC", "SA:MW:R NR(0,0)"},
                            {"+SF-W -SF-W MS-W OC", "N NR(0,0)"},
                        });
}

TEST(ApsNotes, Note2RecoversOnlyIfNothingElseIsRequested) {
  expect(reverting, {
                        {"+SF-W SF(1,1) -SF-W", "PF:W:R NR(0,1)"},
                        {"+SF-W SD(0,1) -SF-W", "UA:DP:R NR(0,0)"},
                        {"NR(0,0) +SF-W +SD-W -SF-W", "PF:DW:L SD(1,1)"},
                        {"NR(0,0) +SF-W +SD-P -SF-W", "UA:DP:L SD(0,0)"},
                        {"+SF-W WTR(0,1) -SF-W", "WTR NR(0,1)"},
                        {"+SF-W DNR(0,1) -SF-W", "DNR DNR(0,1)"},
                        {"NR(0,0) +SF-W +SD-W -SD-W", "PF:W:L SF(1,1)"},
                    });
}

TEST(ApsNotes, Note3ReevaluatesFromNormalOrDoNotRevert) {
  for (const auto& either : {reverting, non_revertive}) {
    expect(either, {
                       {"FS FS(1,1) OC", "SA:F:R NR(0,1)"},
                       {"FS +SF-W OC", "PF:W:L SF(1,1)"},
                       {"NR(0,0) FS +SD-P OC", "UA:DP:L SD(0,0)"},
                       {"MS-P MS(1,1) OC", "SA:MP:R NR(0,1)"},
                   });
  }
  expect(reverting, {{"FS RR(0,1) OC", "N NR(0,0)"}});
  expect(non_revertive, {{"FS RR(0,1) OC", "DNR DNR(0,1)"}});
}

TEST(ApsNotes, Notes4And6And12LeaveTheLastWordToTheFarEnd) {
  expect(reverting, {
                        {"+SF-W NR(0,1) -SF-W NR(0,1)", "WTR WTR(0,1)"},
                        {"+SF-W NR(0,1) -SF-W OC NR(0,0)", "N NR(0,0)"},
                        {"+SF-W NR(0,1) -SF-W WTRExp WTR(0,1)", "WTR NR(0,1)"},
                        {"+SF-W NR(0,1) -SF-W WTRExp NR(0,0)", "N NR(0,0)"},
                        {"+SF-W NR(0,1) -SF-W WTRExp NR(0,1)", "N NR(0,0)"},  // a repeat counts too
                    });
}

TEST(ApsNotes, Notes9And13StartNoTimer) {
  expect(reverting, {
                        {"SF(1,1) WTR(0,1) NR(0,1)", "N NR(0,0)"},
                        {"SD(1,1) WTR(0,1) NR(0,1)", "N NR(0,0)"},
                        {"WTR(0,1) hasten", "WTR NR(0,1)", "timer not running"},
                    });
  expect(non_revertive, {{"+SF-W -SF-W WTR(0,1) NR(0,1)", "N NR(0,0)"}});
}

TEST(ApsNotes, Note11RecoversIfTheFarEndIsOnProtection) {
  expect(reverting, {
                        {"SF(1,1) NR(0,1) NR(0,1)", "WTR WTR(0,1)"},
                        {"SD(1,1) NR(0,1)", "WTR WTR(0,1)"},
                        {"SF(1,1) NR(0,1) WTRExp", "WTR NR(0,1)"},
                    });
  expect(non_revertive, {{"SF(1,1) NR(0,1)", "DNR DNR(0,1)"}, {"SD(1,1) NR(0,1)", "DNR DNR(0,1)"}});
}

// Sections 7.4 and 10.2.1.
TEST(ApsDegrade, FirstComeFirstServed) {
  expect(reverting, {
                        {"NR(0,0) +SD-W +SD-P", "PF:DW:L SD(1,1)"},
                        {"NR(0,0) +SD-W +SD-P -SD-P", "PF:DW:L SD(1,1)"},
                        {"NR(0,0) +SD-W +SD-P -SD-W", "UA:DP:L SD(0,0)"},
                        {"NR(0,0) +SD-W +SD-P -SD-W +SD-W", "UA:DP:L SD(0,0)"},
                        {"NR(0,0) +SD-P +SD-W -SD-P", "PF:DW:L SD(1,1)"},
                        {"NR(0,0) LO +SD-P +SD-W OC", "UA:DP:L SD(0,0)"},
                        {"SD(0,0) +SD-W SD(0,0)", "UA:DP:R SD(1,0)"},
                        {"SD(1,1) +SD-P SD(1,1)", "PF:DW:R SD(0,1)"},
                    });
}

TEST(ApsDegrade, Notes7And8IgnoreAFarEndThatHasGivenWay) {
  expect(reverting, {
                        {"NR(0,0) +SD-P SD(1,0)", "UA:DP:L SD(0,0)"},
                        {"NR(0,0) +SD-W SD(0,1)", "PF:DW:L SD(1,1)"},
                        {"NR(0,0) +SD-P SD(1,0) -SD-P", "PF:DW:R NR(0,1)"},
                    });
}

TEST(ApsDegrade, OfTwoAtOnceTheOneOnTheStandbyPathWins) {
  expect(non_revertive, {
                            {"NR(0,0) +SD-P SD(1,1)", "UA:DP:L SD(0,0)"},
                            {"NR(0,0) +SD-W SD(0,0)", "UA:DP:R SD(1,0)"},
                            {"DNR(0,1) +SD-P SD(1,1)", "PF:DW:R SD(0,1)"},
                            {"DNR(0,1) +SD-W SD(0,0)", "PF:DW:L SD(1,1)"},
                        });
}

TEST(ApsDegrade, OppositeDegradesThatAHigherRequestHidMoveNothing) {
  expect(reverting, {
                        {"NR(0,0) FS +SD-P SD(1,1) OC", "PF:DW:R SD(0,1)"},
                        {"FS(1,1) +SD-W SD(0,1)", "PF:DW:L SD(1,1)"},
                        {"NR(0,0) LO +SD-W SD(0,0) OC", "UA:DP:R SD(1,0)"},
                        {"LO(0,0) +SD-P SD(1,0)", "UA:DP:L SD(0,0)"},
                    });
}

// The RFC resolves neither both ends giving way nor both standing firm.
TEST(ApsDegrade, WorkingBreaksATie) {
  expect(non_revertive, {
                            {"DNR(0,1) +SD-P SD(1,1) SD(1,0)", "UA:DP:L SD(0,0)"},
                            {"NR(0,0) +SD-W SD(0,0) SD(0,1)", "UA:DP:R SD(1,0)"},
                            {"DNR(0,1) +SD-W SD(0,0) 49ms", "PF:DW:L SD(1,1)"},
                            {"DNR(0,1) +SD-W SD(0,0) 50ms", "UA:DP:R SD(1,0)"},
                            {"NR(0,0) +SD-P SD(1,1) 50ms", "UA:DP:L SD(0,0)"},
                        });
}

// Section 7.3.
TEST(ApsDegrade, TrafficIsDuplicatedWhileADegradeStandsAndThroughItsWait) {
  const struct {
    bool reverts;
    const char* script;
    const char* bridge;
  } cases[] = {
      {true, "+SD-W", "WP"},
      {true, "+SD-P", "WP"},
      {true, "SD(1,1)", "WP"},
      {true, "SD(0,0)", "WP"},
      {true, "+SD-W FS", "WP"},
      {true, "+SD-P -SD-P", "W"},
      {true, "+SD-W -SD-W", "WP"},
      {true, "+SD-W -SD-W WTRExp", "WP"},
      {true, "+SD-W -SD-W WTRExp NR(0,0)", "W"},
      {true, "+SD-W -SD-W FS", "P"},
      {true, "SD(1,1) WTR(0,1)", "WP"},
      {true, "SD(1,1) WTR(0,1) NR(0,1)", "W"},
      {true, "+SF-W -SF-W", "P"},
      {false, "+SD-W -SD-W", "P"},
      {false, "SD(1,1) DNR(0,1)", "P"},
  };
  for (const auto& [reverts, script, bridge] : cases) {
    End end(config(Mode::aps, reverts));
    end.run(std::string("NR(0,0) ") + script);
    EXPECT_EQ(end.bridge(), bridge) << script;
    EXPECT_EQ(end.domain.status().bridges_both, end.bridge() == "WP") << script;
  }
}

// Sections 6.3 and 10.2.1.
TEST(ApsCommands, OfOppositeManualSwitchesTheFirstStandsOrElseTheOneToWorking) {
  for (const auto& either : {reverting, non_revertive}) {
    expect(either, {
                       {"MS-P MS-W", "SA:MP:L MS(1,1)", "by local MS-P"},
                       {"MS-W MS-P", "SA:MW:L MS(0,0)", "by local MS-W"},
                       {"MS(1,1) MS-W", "SA:MP:R NR(0,1)", "by remote MS-P"},
                       {"MS(0,0) MS-P NR(0,0)", "N NR(0,0)", "by remote MS-W"},
                       {"MS-W MS(1,1)", "SA:MW:L MS(0,0)"},
                       {"MS-P MS(0,0) NR(0,0)", "N NR(0,0)"},
                   });
  }
}

// Section 10.3.
TEST(ApsCommands, AreRefusedBeneathAHigherRequest) {
  expect(reverting, {
                        {"LO FS", "UA:LO:L LO(0,0)", "by local LO"},
                        {"+SF-P FS -SF-P", "N NR(0,0)", "by local SF-P"},
                        {"SF(0,0) FS NR(0,0)", "N NR(0,0)", "by remote SF-P"},
                        {"NR(0,0) +SD-W MS-W", "PF:DW:L SD(1,1)", "by local SD-W"},
                        {"SD(0,0) MS-P", "UA:DP:R NR(0,0)", "by remote SD-P"},
                        {"MS-W EXER", "SA:MW:L MS(0,0)", "by local MS-W"},
                        {"WTR(0,1) EXER", "WTR NR(0,1)", "by remote WTR"},
                        {"+SF-W -SF-W EXER", "WTR WTR(0,1)", "by local WTR"},
                        {"MS-W MS-W", "SA:MW:L MS(0,0)", "accepted"},
                        {"EXER EXER", "E::L EXER(0,0)", "accepted"},
                    });
  expect(config(Mode::aps, true, psc::ProtectionType::unidirectional),
         {{"EXER", "N NR(0,0)", "needs bidirectional"}});
}

TEST(ApsCommands, AreCancelledByAHigherRequest) {
  for (const char* script :
       {"FS LO OC", "FS +SF-P -SF-P", "FS SF(0,0) NR(0,0)", "FS LO(0,0) NR(0,0)",
        "MS-P +SD-P -SD-P", "MS-W SD(0,0) NR(0,0)", "MS-W FS OC", "EXER MS-W OC",
        "EXER MS(0,0) NR(0,0)", "EXER WTR(0,1) NR(0,1)"}) {
    End end(reverting);
    EXPECT_EQ(end.run(std::string("NR(0,0) ") + script), "N NR(0,0)") << script;
    EXPECT_EQ(end.domain.status().command, psc::Input::NR) << script;
  }
}

// Section 8 and note 5.
TEST(ApsExercise, LeavesTheTrafficWhereItIs) {
  expect(non_revertive, {
                            {"EXER EXER(0,0)", "E::L EXER(0,0)"},
                            {"EXER EXER(0,0) OC", "E::R RR(0,0)"},
                            {"DNR(0,1) EXER RR(0,1)", "E::L EXER(0,1)"},
                            {"DNR(0,1) EXER RR(0,1) OC", "DNR DNR(0,1)"},
                            {"DNR(0,1) EXER EXER(0,1) OC", "E::R RR(0,1)"},
                            {"DNR(0,1) EXER(0,1) EXER", "E::L EXER(0,1)"},
                            {"DNR(0,1) EXER(0,1) DNR(0,1)", "DNR DNR(0,1)"},
                        });
}

// Appendix C.
TEST(ApsFreeze, HoldsTheStateAndCatchesUpAfterwards) {
  expect(reverting, {
                        {"freeze LO", "N NR(0,0)", "frozen"},
                        {"FS freeze OC thaw", "SA:F:L FS(1,1)"},
                        {"freeze FS thaw", "N NR(0,0)"},
                        {"freeze +SF-W", "N NR(0,0)"},
                        {"freeze +SF-W thaw", "PF:W:L SF(1,1)"},
                        {"freeze +SF-W -SF-W thaw", "N NR(0,0)"},
                        {"freeze FS(1,1)", "N NR(0,0)"},
                        {"freeze FS(1,1) thaw", "SA:F:R NR(0,1)"},
                        {"FS freeze +SF-P", "SA:F:L FS(1,1)"},
                        {"FS freeze +SF-P thaw -SF-P", "N NR(0,0)"},
                        {"FS(1,1) freeze +SF-W", "SA:F:R NR(0,1)"},
                        {"+SF-W freeze -SF-W", "PF:W:L SF(1,1)"},
                        {"+SF-W freeze -SF-W thaw", "WTR WTR(0,1)"},
                        {"+SF-W -SF-W freeze WTRExp", "WTR WTR(0,1)"},
                        {"+SF-W -SF-W freeze WTRExp thaw", "WTR NR(0,1)"},
                        {"+SF-W -SF-W freeze thaw", "WTR WTR(0,1)"},
                    });
}

// RFC 8234 section 4.1.
TEST(ApsStart, OnTheRememberedPath) {
  expect(reverting,
         {
             {"", "WTR NR(0,1)"},
             {"NR(0,0)", "N NR(0,0)"},
             {"WTR(0,1)", "WTR NR(0,1)"},
             {"SF(1,1)", "PF:W:R NR(0,1)"},
             {"+SF-W", "PF:W:L SF(1,1)"},
             {"+SF-P", "UA:P:L SF(0,0)"},
         },
         Path::protection);
  expect(non_revertive, {{"", "DNR DNR(0,1)"}, {"NR(0,0)", "DNR DNR(0,1)"}}, Path::protection);
}

TEST(ApsStart, ADegradeWaitsForTheFirstMessage) {
  expect(reverting, {
                        {"+SD-W", "N NR(0,0)"},
                        {"+SD-W NR(0,0)", "PF:DW:L SD(1,1)"},
                        {"+SD-W SD(0,0)", "UA:DP:R SD(1,0)"},
                        {"+SD-P SD(1,1)", "PF:DW:R SD(0,1)"},
                        {"+SD-W freeze thaw", "N NR(0,0)"},
                        {"+SD-P freeze SD(1,1) thaw", "PF:DW:R SD(0,1)"},
                        {"+SD-W 17500ms NR(0,0)", "PF:DW:L SD(1,1)"},
                    });
}

TEST(ApsStart, AnExerciseAsTheFirstMessageSetsThePath) {
  for (const auto& either : {reverting, non_revertive}) {
    for (const Path remembered : psc::both_paths) {
      expect(either,
             {
                 {"EXER(0,0)", "E::R RR(0,0)"},
                 {"EXER(0,1)", "E::R RR(0,1)"},
                 {"+SF-P EXER(0,1)", "UA:P:L SF(0,0)"},
                 {"17500ms EXER(0,1)", "E::R RR(0,1)"},  // it also ends a protocol failure
                 {"freeze EXER(0,0) thaw", "E::R RR(0,0)"},
             },
             remembered);
    }
  }
  expect(reverting, {{"NR(0,0) EXER(0,1)", "E::R RR(0,0)"}});
}

// RFC 8234 section 4.3.
TEST(ApsRecovery, WhatWasHeardOverAFailedProtectionPathIsForgotten) {
  expect(reverting,
         {
             {"FS(1,1) +SF-P -SF-P", "N NR(0,0)"},
             {"+SF-P SF(0,0) +SF-W -SF-P", "PF:W:L SF(1,1)"},
             {"FS(1,1) +SF-P -SF-P FS(1,1)", "SA:F:R NR(0,1)"},
             {"LO(0,0) +SF-P -SF-P", "UA:LO:R NR(0,0)"},  // no re-evaluation: the cell is "i"
         });
}

}  // namespace
}  // namespace pscd::test
