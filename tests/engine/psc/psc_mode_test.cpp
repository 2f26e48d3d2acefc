// RFC 6378 section 4.3.3 with RFC 7324 sections 3, 5 and 6. The protecting administrative states
// are spelt as in RFC 7271.
#include <gtest/gtest.h>

#include <map>

#include "tests/engine/psc/end.hpp"

namespace pscd::test {
namespace {

using psc::Mode;
using psc::Path;
using psc::ProtectionType;

struct Situation {
  std::string reached_by;
  std::string result;
};

// A state, and after a "+" the local failure that stands beneath a remote request. WTR:X is WTR
// after its timer has expired.
const std::map<std::string, Situation> situations{
    {"N", {"", "N NR(0,0)"}},
    {"LO:L", {"LO", "UA:LO:L LO(0,0)"}},
    {"P:L", {"+SF-P", "UA:P:L SF(0,0)"}},
    {"LO:R", {"LO(0,0)", "UA:LO:R NR(0,0)"}},
    {"LO:R+P", {"LO(0,0) +SF-P", "UA:LO:R SF(0,0)"}},
    {"LO:R+W", {"LO(0,0) +SF-W", "UA:LO:R SF(1,0)"}},
    {"P:R", {"SF(0,0)", "UA:P:R NR(0,0)"}},
    {"P:R+W", {"SF(0,0) +SF-W", "UA:P:R SF(1,0)"}},
    {"F:L", {"FS NR(0,1)", "SA:F:L FS(1,1)"}},
    {"M:L", {"MS-P NR(0,1)", "SA:MP:L MS(1,1)"}},
    {"F:R", {"FS(1,1)", "SA:F:R NR(0,1)"}},
    {"F:R+P", {"FS(1,1) +SF-P", "SA:F:R SF(0,1)"}},
    {"F:R+W", {"FS(1,1) +SF-W", "SA:F:R SF(1,1)"}},
    {"M:R", {"MS(1,1)", "SA:MP:R NR(0,1)"}},
    {"W:L", {"+SF-W NR(0,1)", "PF:W:L SF(1,1)"}},
    {"W:R", {"SF(1,1)", "PF:W:R NR(0,1)"}},
    {"WTR:L", {"+SF-W NR(0,1) -SF-W", "WTR WTR(0,1)"}},
    {"WTR:X", {"+SF-W NR(0,1) -SF-W WTRExp", "WTR NR(0,1)"}},
    {"WTR:R", {"SF(1,1) WTR(0,1)", "WTR NR(0,1)"}},
    {"DNR:L", {"+SF-W NR(0,1) -SF-W", "DNR DNR(0,1)"}},
    {"DNR:R", {"SF(1,1) DNR(0,1)", "DNR NR(0,1)"}},
};

// "recover" is WTR:L if revertive, and DNR:L if not.
constexpr auto psc_local_table = R"(
          OC  LO    FS   +SF-P   +SF-W   -SF-P  -SF-W    MS-P  WTRExp
  N       i   LO:L  F:L  P:L     W:L     i      i        M:L   i
  LO:L    N   i     i    i       i       i      i        i     i
  P:L     i   LO:L  F:L  i       i       N      i        i     i
  LO:R    i   LO:L  i    LO:R+P  LO:R+W  i      i        i     i
  LO:R+P  i   LO:L  i    i       i       LO:R   i        i     i
  LO:R+W  i   LO:L  i    LO:R+P  i       i      LO:R     i     i
  P:R     i   LO:L  F:L  P:L     P:R+W   i      i        i     i
  P:R+W   i   LO:L  F:L  P:L     i       i      P:R      i     i
  F:L     N   LO:L  i    i       i       i      i        i     i
  M:L     N   LO:L  F:L  P:L     W:L     i      i        i     i
  F:R     i   LO:L  F:L  F:R+P   F:R+W   i      i        i     i
  F:R+P   i   LO:L  F:L  i       i       F:R    i        i     i
  F:R+W   i   LO:L  F:L  F:R+P   i       i      F:R      i     i
  M:R     i   LO:L  F:L  P:L     W:L     i      i        M:L   i
  W:L     i   LO:L  F:L  P:L     i       i      recover  i     i
  W:R     i   LO:L  F:L  P:L     W:L     i      i        i     i
  WTR:L   i   LO:L  F:L  P:L     W:L     i      i        M:L   WTR:X
  WTR:X   i   LO:L  F:L  P:L     W:L     i      i        M:L   i
  WTR:R   i   LO:L  F:L  P:L     W:L     i      i        M:L   i
  DNR:L   i   LO:L  F:L  P:L     W:L     i      i        M:L   i
  DNR:R   i   LO:L  F:L  P:L     W:L     i      i        M:L   i)";

// Where a message replaces the one that holds a remote state, RFC 7324 section 6 applies.
constexpr auto psc_remote_table = R"(
          LO(0,0)  FS(1,1)  SF(0,0)  SF(1,1)  MS(1,1)  WTR(0,1)  DNR(0,1)  NR(0,0)  NR(0,1)
  N       LO:R     F:R      P:R      W:R      M:R      i         i         i        i
  LO:L    i        i        i        i        i        i         i         i        i
  P:L     LO:R+P   F:R+P    i        i        i        i         i         i        i
  LO:R    i        F:R      P:R      W:R      M:R      N         N         N        N
  LO:R+P  i        F:R+P    P:L      P:L      P:L      P:L       P:L       P:L      P:L
  LO:R+W  i        F:R+W    P:R+W    W:L      W:L      W:L       W:L       W:L      W:L
  P:R     LO:R     F:R      i        W:R      M:R      N         N         N        N
  P:R+W   LO:R+W   F:R+W    i        W:L      W:L      W:L       W:L       W:L      W:L
  F:L     LO:R     i        i        i        i        i         i         i        i
  M:L     LO:R     F:R      P:R      W:R      i        i         i         i        i
  F:R     LO:R     i        P:R      W:R      M:R      i         DNR:R     N        N
  F:R+P   LO:R+P   i        P:L      P:L      P:L      P:L       P:L       P:L      P:L
  F:R+W   LO:R+W   i        P:R+W    W:L      W:L      W:L       W:L       W:L      W:L
  M:R     LO:R     F:R      P:R      W:R      i        i         DNR:R     N        N
  W:L     LO:R+W   F:R+W    P:R+W    i        i        i         i         i        i
  W:R     LO:R     F:R      P:R      i        M:R      WTR:R     DNR:R     N        recover
  WTR:L   LO:R     F:R      P:R      W:R      M:R      i         i         i        i
  WTR:X   LO:R     F:R      P:R      W:R      M:R      i         i         N        N
  WTR:R   LO:R     F:R      P:R      W:R      M:R      i         i         N        N
  DNR:L   LO:R     F:R      P:R      W:R      M:R      i         i         i        i
  DNR:R   LO:R     F:R      P:R      W:R      M:R      i         i         i        i)";

bool reachable(const std::string& row, bool revertive) {
  return revertive ? row != "DNR:L" : row != "WTR:L" && row != "WTR:X";
}

std::string psc_outcome(const GridCell& cell, bool revertive) {
  if (cell.text == "recover") return situations.at(revertive ? "WTR:L" : "DNR:L").result;
  return situations.at(cell.text == "i" ? cell.row : cell.text).result;
}

void check(const GridCell& cell, ProtectionType type, bool revertive, const std::string& result) {
  SCOPED_TRACE(cell.row + " x " + cell.column + (revertive ? "" : ", non-revertive"));
  End end(config(Mode::psc, revertive, type));
  ASSERT_EQ(end.run(situations.at(cell.row).reached_by), situations.at(cell.row).result);
  EXPECT_EQ(end.run(cell.column), result);
  EXPECT_EQ(end.selector(), path_in(result));
  const char* selected = path_in(result) == Path::working ? "W" : "P";
  EXPECT_EQ(end.bridge(), type == ProtectionType::one_to_one ? selected : "WP");
}

void check_bidirectional(const char* table) {
  ASSERT_EQ(cells(table).size(), situations.size() * 9);
  for (const auto type : {ProtectionType::one_to_one, ProtectionType::one_plus_one}) {
    for (const bool revertive : {true, false}) {
      for (const GridCell& cell : cells(table)) {
        if (reachable(cell.row, revertive))
          check(cell, type, revertive, psc_outcome(cell, revertive));
      }
    }
  }
}

TEST(PscMode, LocalInputs) { check_bidirectional(psc_local_table); }
TEST(PscMode, RemoteMessages) { check_bidirectional(psc_remote_table); }

bool is_local(const std::string& row) { return row == "N" || row.ends_with(":L"); }

// No message may move this selector (section 3.2), so it cannot wait for one to end WTR.
TEST(PscMode, UnidirectionalLocalInputs) {
  for (const bool revertive : {true, false}) {
    for (const GridCell& cell : cells(psc_local_table)) {
      if (!is_local(cell.row) || !reachable(cell.row, revertive)) continue;
      check(cell, ProtectionType::unidirectional, revertive,
            cell.text == "WTR:X" ? "N NR(0,0)" : psc_outcome(cell, revertive));
    }
  }
}

// Section 4.3.1.
TEST(PscMode, UnidirectionalEndEntersRemoteStatesButKeepsItsSelector) {
  for (const bool revertive : {true, false}) {
    for (const GridCell& cell : cells(psc_remote_table)) {
      if (cell.row == "WTR:X" || !reachable(cell.row, revertive)) continue;
      SCOPED_TRACE(cell.row + " x " + cell.column + (revertive ? "" : ", non-revertive"));
      End end(config(Mode::psc, revertive, ProtectionType::unidirectional));
      ASSERT_EQ(end.run(situations.at(cell.row).reached_by), situations.at(cell.row).result);
      const Path before = end.selector();
      const std::string result = end.run(cell.column);
      EXPECT_EQ(end.selector(), before);
      EXPECT_EQ(end.bridge(), "WP");
      // Having never left working, such an end has nothing of its own to wait out or stay on.
      const bool recovery = cell.column.starts_with("WTR") || cell.column.starts_with("DNR") ||
                            cell.column.starts_with("NR");
      if (is_local(cell.row) || !recovery) {
        EXPECT_EQ(result, psc_outcome(cell, revertive));
      }
    }
  }
}

TEST(PscMode, UnidirectionalEndSelectsByItsOwnRequestBeneathARemoteOne) {
  End end(config(Mode::psc, true, ProtectionType::unidirectional));
  EXPECT_EQ(end.run("SF(1,1) WTR(0,1)"), "WTR NR(0,1)");
  EXPECT_EQ(end.run("NR(0,0)"), "N NR(0,0)");
  EXPECT_EQ(end.domain.status().switchovers, 0U);
  EXPECT_EQ(end.run("LO(0,0) +SF-W"), "UA:LO:R SF(1,0)");
  EXPECT_EQ(end.selector(), Path::protection);
}

// RFC 7324 section 6.
TEST(PscMode, WhatRemainsIsEvaluatedWhenTheTopRequestGoes) {
  expect(config(Mode::psc), {
                                {"FS FS(1,1) OC", "SA:F:R NR(0,1)"},
                                {"LO SF(1,1) OC", "PF:W:R NR(0,1)"},
                                {"LO LO(0,0) OC", "UA:LO:R NR(0,0)"},
                                {"LO +SF-W OC", "PF:W:L SF(1,1)"},
                                {"LO +SF-W +SF-P OC", "UA:P:L SF(0,0)"},
                                {"FS +SF-W OC", "PF:W:L SF(1,1)"},
                                {"FS +SF-P OC", "UA:P:L SF(0,0)"},
                                {"FS +SF-W -SF-W OC", "N NR(0,0)"},
                                {"MS-P MS(1,1) OC", "SA:MP:R NR(0,1)"},
                                {"+SF-P +SF-W -SF-P", "PF:W:L SF(1,1)"},
                                {"+SF-W +SF-P -SF-W -SF-P", "N NR(0,0)"},
                                {"+SF-P SF(1,1) -SF-P", "PF:W:R NR(0,1)"},
                                {"+SF-P SF(0,0) -SF-P", "UA:P:R NR(0,0)"},
                                {"+SF-W SF(1,1) -SF-W", "PF:W:R NR(0,1)"},
                                {"+SF-W WTR(0,1) -SF-W", "WTR WTR(0,1)"},
                                {"LO(0,0) +SF-P +SF-W -SF-P", "UA:LO:R SF(1,0)"},
                            });
}

// RFC 7324 section 5.
TEST(PscMode, EndsThatRecoverTogetherDoNotDeadlock) {
  expect(config(Mode::psc), {
                                {"+SF-W SF(1,1) -SF-W NR(0,1) WTR(0,1)", "WTR WTR(0,1)"},
                                {"+SF-W SF(1,1) -SF-W NR(0,1) WTRExp", "WTR NR(0,1)"},
                                {"+SF-W SF(1,1) -SF-W NR(0,1) WTRExp NR(0,1)", "N NR(0,0)"},
                            });
}

TEST(PscMode, APreemptedCommandDoesNotComeBack) {
  expect(config(Mode::psc), {
                                {"FS LO(0,0) NR(0,0)", "N NR(0,0)"},
                                {"FS LO OC", "N NR(0,0)"},
                                {"MS-P FS OC", "N NR(0,0)"},
                                {"MS-P +SF-P -SF-P", "N NR(0,0)"},
                                {"MS-P +SF-W -SF-W", "WTR WTR(0,1)"},
                                {"MS-P SF(0,0) NR(0,0)", "N NR(0,0)"},
                                {"MS-P SF(1,1) NR(0,0)", "N NR(0,0)"},
                                {"MS-P FS(1,1) NR(0,0)", "N NR(0,0)"},
                            });
}

TEST(PscMode, ARefusalNamesTheRequestInTheWay) {
  expect(config(Mode::psc), {
                                {"LO FS", "UA:LO:L LO(0,0)", "by local LO"},
                                {"LO(0,0) FS", "UA:LO:R NR(0,0)", "by remote LO"},
                                {"FS MS-P", "SA:F:L FS(1,1)", "by local FS"},
                                {"FS(1,1) MS-P", "SA:F:R NR(0,1)", "by remote FS"},
                                {"+SF-P MS-P", "UA:P:L SF(0,0)", "by local SF-P"},
                                {"SF(0,0) MS-P", "UA:P:R NR(0,0)", "by remote SF-P"},
                                {"+SF-W MS-P", "PF:W:L SF(1,1)", "by local SF-W"},
                                {"SF(1,1) MS-P", "PF:W:R NR(0,1)", "by remote SF-W"},
                                {"LO(0,0) FS NR(0,0)", "N NR(0,0)", "by remote LO"},
                                {"+SF-P FS", "SA:F:L FS(1,1)", "accepted"},
                                {"LO LO", "UA:LO:L LO(0,0)", "accepted"},
                                {"FS FS", "SA:F:L FS(1,1)", "accepted"},
                                {"MS-P MS-P", "SA:MP:L MS(1,1)", "accepted"},
                                {"hasten", "N NR(0,0)", "timer not running"},
                                {"+SF-W -SF-W hasten", "WTR NR(0,1)", "accepted"},
                            });
}

TEST(PscMode, HasNoneOfTheCapabilitiesOfApsMode) {
  expect(config(Mode::psc), {
                                {"MS-W", "N NR(0,0)", "needs APS mode"},
                                {"EXER", "N NR(0,0)", "needs APS mode"},
                                {"freeze +SF-W", "PF:W:L SF(1,1)", "needs APS mode"},
                                {"NR(0,0) +SD-W", "N NR(0,0)"},
                                {"SD(1,1)", "N NR(0,0)"},
                                {"EXER(0,0)", "N NR(0,0)"},
                                {"FS(1,1) RR(0,0)", "SA:F:R NR(0,1)"},
                            });
}

TEST(PscMode, ResumesOnTheRememberedPathUnlessTheFarEndHasLeftIt) {
  psc::DomainConfig domain = config(Mode::psc);
  expect(domain, {{"", "WTR NR(0,1)"}, {"WTR(0,1)", "WTR NR(0,1)"}, {"NR(0,0)", "N NR(0,0)"}},
         Path::protection);
  domain.revertive = false;
  expect(domain, {{"", "DNR DNR(0,1)"}, {"NR(0,1)", "DNR DNR(0,1)"}, {"NR(0,0)", "N NR(0,0)"}},
         Path::protection);
}

}  // namespace
}  // namespace pscd::test
