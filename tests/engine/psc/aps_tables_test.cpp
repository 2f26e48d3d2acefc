// Every cell of RFC 7271 sections 11.1 and 11.2, as amended by RFC 8234 section 4.2.
#include <gtest/gtest.h>

#include <map>

#include "tests/engine/psc/end.hpp"

namespace pscd::test {
namespace {

using psc::Mode;
using psc::ProtectionType;

// A starred cell is reached only when the far end withdraws the request that hides the defect.
constexpr auto local_table = R"(
           OC       LO       SFDc     SF-P     FS       SF-W
  N        i        UA:LO:L  i        UA:P:L   SA:F:L   PF:W:L
  UA:LO:L  (1)      i        i        i        i        i
  UA:P:L   i        UA:LO:L  (1)      i        i        i
  UA:DP:L  i        UA:LO:L  (1)      UA:P:L   SA:F:L   PF:W:L
  UA:LO:R  i        UA:LO:L  i        UA:P:L*  i        PF:W:L*
  UA:P:R   i        UA:LO:L  i        UA:P:L   i        PF:W:L*
  UA:DP:R  i        UA:LO:L  i        UA:P:L   SA:F:L   PF:W:L
  PF:W:L   i        UA:LO:L  (2)      UA:P:L   SA:F:L   i
  PF:DW:L  i        UA:LO:L  (2)      UA:P:L   SA:F:L   PF:W:L
  PF:W:R   i        UA:LO:L  i        UA:P:L   SA:F:L   PF:W:L
  PF:DW:R  i        UA:LO:L  i        UA:P:L   SA:F:L   PF:W:L
  SA:F:L   (3)      UA:LO:L  i        UA:P:L   i        i
  SA:MW:L  (1)      UA:LO:L  i        UA:P:L   SA:F:L   PF:W:L
  SA:MP:L  (3)      UA:LO:L  i        UA:P:L   SA:F:L   PF:W:L
  SA:F:R   i        UA:LO:L  i        UA:P:L   SA:F:L   PF:W:L*
  SA:MW:R  i        UA:LO:L  i        UA:P:L   SA:F:L   PF:W:L
  SA:MP:R  i        UA:LO:L  i        UA:P:L   SA:F:L   PF:W:L
  WTR      (4)      UA:LO:L  i        UA:P:L   SA:F:L   PF:W:L
  DNR      i        UA:LO:L  i        UA:P:L   SA:F:L   PF:W:L
  E::L     (5)      UA:LO:L  i        UA:P:L   SA:F:L   PF:W:L
  E::R     i        UA:LO:L  i        UA:P:L   SA:F:L   PF:W:L

           SD-P     SD-W     MS-W     MS-P     WTRExp   EXER
  N        UA:DP:L  PF:DW:L  SA:MW:L  SA:MP:L  i        E::L
  UA:LO:L  i        i        i        i        i        i
  UA:P:L   i        i        i        i        i        i
  UA:DP:L  i        i        i        i        i        i
  UA:LO:R  UA:DP:L* PF:DW:L* i        i        i        i
  UA:P:R   UA:DP:L* PF:DW:L* i        i        i        i
  UA:DP:R  UA:DP:L  PF:DW:L* i        i        i        i
  PF:W:L   i        i        i        i        i        i
  PF:DW:L  i        i        i        i        i        i
  PF:W:R   UA:DP:L* PF:DW:L* i        i        i        i
  PF:DW:R  UA:DP:L* PF:DW:L  i        i        i        i
  SA:F:L   i        i        i        i        i        i
  SA:MW:L  UA:DP:L  PF:DW:L  i        i        i        i
  SA:MP:L  UA:DP:L  PF:DW:L  i        i        i        i
  SA:F:R   UA:DP:L* PF:DW:L* i        i        i        i
  SA:MW:R  UA:DP:L  PF:DW:L  SA:MW:L  i        i        i
  SA:MP:R  UA:DP:L  PF:DW:L  i        SA:MP:L  i        i
  WTR      UA:DP:L  PF:DW:L  SA:MW:L  SA:MP:L  (6)      i
  DNR      UA:DP:L  PF:DW:L  SA:MW:L  SA:MP:L  i        E::L
  E::L     UA:DP:L  PF:DW:L  SA:MW:L  SA:MP:L  i        i
  E::R     UA:DP:L  PF:DW:L  SA:MW:L  SA:MP:L  i        E::L)";

// In the two cells marked "!" the message cancels the local command, so the cell is never read.
constexpr auto remote_table = R"(
           LO       SF-P     FS       SF-W     SD-P     SD-W
  N        UA:LO:R  UA:P:R   SA:F:R   PF:W:R   UA:DP:R  PF:DW:R
  UA:LO:L  i        i        i        i        i        i
  UA:P:L   UA:LO:R  i        i        i        i        i
  UA:DP:L  UA:LO:R  UA:P:R   SA:F:R   PF:W:R   i        (7)
  UA:LO:R  i        UA:P:R   SA:F:R   PF:W:R   UA:DP:R  PF:DW:R
  UA:P:R   UA:LO:R  i        SA:F:R   PF:W:R   UA:DP:R  PF:DW:R
  UA:DP:R  UA:LO:R  UA:P:R   SA:F:R   PF:W:R   i        PF:DW:R
  PF:W:L   UA:LO:R  UA:P:R   SA:F:R   i        i        i
  PF:DW:L  UA:LO:R  UA:P:R   SA:F:R   PF:W:R   (8)      i
  PF:W:R   UA:LO:R  UA:P:R   SA:F:R   i        UA:DP:R  PF:DW:R
  PF:DW:R  UA:LO:R  UA:P:R   SA:F:R   PF:W:R   UA:DP:R  i
  SA:F:L   UA:LO:R  UA:P:R   i        i        i        i
  SA:MW:L  UA:LO:R  UA:P:R   SA:F:R   PF:W:R   UA:DP:R  PF:DW:R
  SA:MP:L  UA:LO:R  UA:P:R   SA:F:R   PF:W:R   UA:DP:R  PF:DW:R
  SA:F:R   UA:LO:R  UA:P:R   i        PF:W:R   UA:DP:R  PF:DW:R
  SA:MW:R  UA:LO:R  UA:P:R   SA:F:R   PF:W:R   UA:DP:R  PF:DW:R
  SA:MP:R  UA:LO:R  UA:P:R   SA:F:R   PF:W:R   UA:DP:R  PF:DW:R
  WTR      UA:LO:R  UA:P:R   SA:F:R   PF:W:R   UA:DP:R  PF:DW:R
  DNR      UA:LO:R  UA:P:R   SA:F:R   PF:W:R   UA:DP:R  PF:DW:R
  E::L     UA:LO:R  UA:P:R   SA:F:R   PF:W:R   UA:DP:R  PF:DW:R
  E::R     UA:LO:R  UA:P:R   SA:F:R   PF:W:R   UA:DP:R  PF:DW:R

           MS-W     MS-P     WTR      EXER     RR       DNR      NR
  N        SA:MW:R  SA:MP:R  (13)     E::R     i        DNR      i
  UA:LO:L  i        i        i        i        i        i        i
  UA:P:L   i        i        i        i        i        i        i
  UA:DP:L  i        i        i        i        i        i        i
  UA:LO:R  SA:MW:R  SA:MP:R  i        E::R     i        i        N
  UA:P:R   SA:MW:R  SA:MP:R  i        E::R     i        i        N
  UA:DP:R  SA:MW:R  SA:MP:R  i        E::R     i        i        N
  PF:W:L   i        i        i        i        i        i        i
  PF:DW:L  i        i        i        i        i        i        i
  PF:W:R   SA:MW:R  SA:MP:R  (9)      E::R     i        DNR      (11)
  PF:DW:R  SA:MW:R  SA:MP:R  (9)      E::R     i        DNR      (11)
  SA:F:L   i        i        i        i        i        i        i
  SA:MW:L  i        i        i        i        i        i        i
  SA:MP:L  i!       i        i        i        i        i        i
  SA:F:R   SA:MW:R  SA:MP:R  i        E::R     i        DNR      N
  SA:MW:R  i        SA:MP:R  i        E::R     i        i        N
  SA:MP:R  SA:MW:R  i        i        E::R     i        DNR      N
  WTR      SA:MW:R  SA:MP:R  i        i        i        i        (12)
  DNR      SA:MW:R  SA:MP:R  (13)     E::R     i        i        i
  E::L     SA:MW:R  SA:MP:R  i!       i        i        i        i
  E::R     SA:MW:R  SA:MP:R  i        i        i        DNR      N)";

struct Row {
  std::string reached_by;
  std::string sends;
  std::string defect{};  // the local one that holds the state
};

const std::map<std::string, Row> rows{
    {"N", {"", "NR(0,0)"}},
    {"UA:LO:L", {"LO", "LO(0,0)"}},
    {"UA:P:L", {"+SF-P", "SF(0,0)", "SF-P"}},
    {"UA:DP:L", {"+SD-P", "SD(0,0)", "SD-P"}},
    {"UA:LO:R", {"LO(0,0)", "NR(0,0)"}},
    {"UA:P:R", {"SF(0,0)", "NR(0,0)"}},
    {"UA:DP:R", {"SD(0,0)", "NR(0,0)"}},
    {"PF:W:L", {"+SF-W NR(0,1)", "SF(1,1)", "SF-W"}},
    {"PF:DW:L", {"+SD-W NR(0,1)", "SD(1,1)", "SD-W"}},
    {"PF:W:R", {"SF(1,1)", "NR(0,1)"}},
    {"PF:DW:R", {"SD(1,1)", "NR(0,1)"}},
    {"SA:F:L", {"FS NR(0,1)", "FS(1,1)"}},
    {"SA:MW:L", {"MS-W", "MS(0,0)"}},
    {"SA:MP:L", {"MS-P NR(0,1)", "MS(1,1)"}},
    {"SA:F:R", {"FS(1,1)", "NR(0,1)"}},
    {"SA:MW:R", {"MS(0,0)", "NR(0,0)"}},
    {"SA:MP:R", {"MS(1,1)", "NR(0,1)"}},
    {"WTR", {"+SF-W NR(0,1) -SF-W", "WTR(0,1)"}},
    {"DNR", {"DNR(0,1)", "DNR(0,1)"}},
    {"E::L", {"EXER RR(0,0)", "EXER(0,0)"}},
    {"E::R", {"EXER(0,0)", "RR(0,0)"}},
};

const std::map<std::string, std::string> message_for{
    {"LO", "LO(0,0)"},   {"SF-P", "SF(0,0)"},   {"FS", "FS(1,1)"},   {"SF-W", "SF(1,1)"},
    {"SD-P", "SD(0,0)"}, {"SD-W", "SD(1,1)"},   {"MS-W", "MS(0,0)"}, {"MS-P", "MS(1,1)"},
    {"WTR", "WTR(0,1)"}, {"EXER", "EXER(0,0)"}, {"RR", "RR(0,0)"},   {"DNR", "DNR(0,1)"},
    {"NR", "NR(0,0)"}};

std::string in(const std::string& state) { return state + ' ' + rows.at(state).sends; }

// `message` with the Path field of `other`.
std::string on_path_of(const std::string& other, std::string message) {
  message[message.size() - 2] = other[other.size() - 2];
  return message;
}

// A remote state reports the highest local defect.
std::string in(const std::string& state, const std::string& defect) {
  if (defect.empty() || !state.ends_with(":R")) return in(state);
  return state + ' ' + on_path_of(in(state), message_for.at(defect));
}

// What a cell comes to when its row's own request is the only other one. aps_rules_test.cpp has the
// notes' other branches.
std::string outcome(const GridCell& cell, bool revertive) {
  const std::string& text = cell.text;
  if (text == "i" || text == "(7)" || text == "(12)") return in(cell.row);
  if (text == "(1)" || text == "(5)" || text == "(11)") return in("N");
  if (text == "(2)") return in(revertive ? "WTR" : "DNR");
  if (text == "(3)") return in(revertive ? "N" : "DNR");
  if (text == "(4)" || text == "(6)" || text == "(9)" || text == "(13)") return "WTR NR(0,1)";
  if (text == "(8)") return "UA:DP:R SD(1,0)";
  if (text == "i!") return cell.row == "E::L" ? "WTR NR(0,1)" : in("SA:MW:R");
  if (text.starts_with("E::")) return on_path_of(in(cell.row), in(text));
  return in(text, rows.at(cell.row).defect);
}

std::string local_input(const GridCell& cell) {
  if (cell.column != "SFDc") {
    return cell.column.starts_with('S') ? '+' + cell.column : cell.column;
  }
  const std::string& defect = rows.at(cell.row).defect;
  if (!defect.empty()) return '-' + defect;
  // A defect can stand unseen only beneath a higher request.
  for (const char* higher : {"UA:LO", "UA:P", "PF:W", "SA:F"}) {
    if (cell.row.starts_with(higher)) return "+SD-P -SD-P";
  }
  return "-SF-W";
}

void expect_result(End& end, const std::string& script, const std::string& result) {
  EXPECT_EQ(end.run(script), result);
  EXPECT_EQ(end.selector(), path_in(result));
}

// Calls `check` for each cell, with an end in the state of the cell's row.
void each_cell(const char* table, ProtectionType type,
               void (*check)(End&, const GridCell&, bool revertive)) {
  for (const bool revertive : {true, false}) {
    for (const GridCell& cell : cells(table)) {
      if (cell.row == "WTR" && !revertive) continue;
      SCOPED_TRACE(cell.row + " x " + cell.column + (revertive ? "" : ", non-revertive"));
      End end(config(Mode::aps, revertive, type));
      ASSERT_EQ(end.run("NR(0,0) " + rows.at(cell.row).reached_by), in(cell.row));
      check(end, cell, revertive);
      if (type == ProtectionType::one_plus_one) {
        EXPECT_EQ(end.bridge(), "WP");
      } else if ((cell.row + cell.column + local_input(cell)).find("SD") == std::string::npos &&
                 cell.row.find(":D") == std::string::npos) {
        EXPECT_EQ(end.bridge(), end.selector() == psc::Path::working ? "W" : "P");
      }
    }
  }
}

void check_local(End& end, const GridCell& cell, bool revertive) {
  if (cell.text.ends_with('*')) {
    expect_result(end, local_input(cell), in(cell.row, cell.column));
    expect_result(end, "NR(0,0)", in(cell.text.substr(0, cell.text.size() - 1)));
  } else {
    expect_result(end, local_input(cell), outcome(cell, revertive));
  }
}

void check_remote(End& end, const GridCell& cell, bool revertive) {
  std::string message = message_for.at(cell.column);
  if (cell.column == "EXER" || cell.column == "RR") message = on_path_of(in(cell.row), message);
  expect_result(end, message, outcome(cell, revertive));
}

TEST(ApsTables, AreWhole) {
  EXPECT_EQ(cells(local_table).size(), 21U * 12);
  EXPECT_EQ(cells(remote_table).size(), 21U * 13);
}

TEST(ApsTables, LocalInputs) {
  each_cell(local_table, ProtectionType::one_to_one, check_local);
  each_cell(local_table, ProtectionType::one_plus_one, check_local);
}

TEST(ApsTables, RemoteMessages) {
  each_cell(remote_table, ProtectionType::one_to_one, check_remote);
  each_cell(remote_table, ProtectionType::one_plus_one, check_remote);
}

// Section 11.3.
TEST(ApsTables, UnidirectionalEndUsesTheLocalTableAlone) {
  for (const bool revertive : {true, false}) {
    for (const GridCell& cell : cells(local_table)) {
      if (cell.row.ends_with(":R") || cell.row == "E::L") continue;
      if (cell.row == (revertive ? "DNR" : "WTR")) continue;
      SCOPED_TRACE(cell.row + " x " + cell.column + (revertive ? "" : ", non-revertive"));
      End end(config(Mode::aps, revertive, ProtectionType::unidirectional));
      end.run("NR(0,0) " + rows.at(cell.row == "DNR" ? "WTR" : cell.row).reached_by);
      for (const auto& [name, message] : message_for) expect_result(end, message, in(cell.row));

      std::string result = cell.column == "EXER" ? in(cell.row) : outcome(cell, revertive);
      if (cell.text == "(4)" || cell.text == "(6)") result = in("N");
      expect_result(end, "LO(0,0) " + local_input(cell), result);
      EXPECT_EQ(end.bridge(), "WP");
    }
  }
}

}  // namespace
}  // namespace pscd::test
