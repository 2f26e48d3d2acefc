#include "tests/engine/psc/end.hpp"

#include <gtest/gtest.h>

#include <map>
#include <sstream>

namespace pscd::test {
namespace {

using psc::Command;
using psc::Path;
using wire::Request;

// In the order of RFC 7271 section 11.
constexpr std::array states{"N",       "UA:LO:L", "UA:P:L",  "UA:DP:L", "UA:LO:R", "UA:P:R",
                            "UA:DP:R", "PF:W:L",  "PF:DW:L", "PF:W:R",  "PF:DW:R", "SA:F:L",
                            "SA:MW:L", "SA:MP:L", "SA:F:R",  "SA:MW:R", "SA:MP:R", "WTR",
                            "DNR",     "E::L",    "E::R"};

const std::map<std::string, Command> commands{
    {"LO", Command::lockout},       {"FS", Command::force},
    {"MS-P", Command::manual},      {"MS-W", Command::manual_working},
    {"EXER", Command::exercise},    {"OC", Command::clear},
    {"freeze", Command::freeze},    {"thaw", Command::clear_freeze},
    {"hasten", Command::expire_wtr}};

const std::map<std::string, Request> requests{
    {"NR", Request::NR},   {"DNR", Request::DNR}, {"RR", Request::RR}, {"EXER", Request::EXER},
    {"WTR", Request::WTR}, {"MS", Request::MS},   {"SD", Request::SD}, {"SF", Request::SF},
    {"FS", Request::FS},   {"LO", Request::LO}};

std::vector<std::string> words(const std::string& text) {
  std::vector<std::string> all;
  std::istringstream stream(text);
  for (std::string word; stream >> word;) all.push_back(word);
  return all;
}

}  // namespace

psc::DomainConfig config(psc::Mode mode, bool revertive, psc::ProtectionType type) {
  return {.id = 7,
          .mode = mode,
          .type = type,
          .revertive = revertive,
          .wait_to_restore = wait_to_restore};
}

End::End(const psc::DomainConfig& config, Path remembered)
    : domain(config, *this, now, remembered), far_end(domain.packet()) {
  wait(0s);
}

std::string End::run(const std::string& script) {
  for (const std::string& word : words(script)) {
    step(word);
    wait(0s);
  }
  return states.at(ordinal(domain.status().state)) + (' ' + to_string(domain.packet().message));
}

void End::step(const std::string& word) {
  if (word == "WTRExp") {
    wait(wait_to_restore);
  } else if (word.ends_with("ms")) {
    wait(std::stoi(word) * 1ms);
  } else if (word[0] == '+' || word[0] == '-') {
    const Path path = word.ends_with('W') ? Path::working : Path::protection;
    Defects& defects = defects_[ordinal(path)];
    defects.set(word[2] == 'F' ? Defect::loss_of_continuity : Defect::packet_loss, word[0] == '+');
    domain.set_defects(path, defects, now);
  } else if (const auto open = word.find('('); open != std::string::npos) {
    far_end.message = {requests.at(word.substr(0, open)), word[open + 1] == '1',
                       word[open + 3] == '1'};
    domain.receive(far_end_sends_on, far_end, now);
  } else {
    verdict_ = domain.command(commands.at(word), now);
  }
}

void End::wait(Duration time) {
  const Instant until = now + time;
  while (domain.next_deadline() <= until) {
    now = domain.next_deadline();
    domain.expire(now);
    if (!domain.transmit_due(now)) continue;
    sent_at.push_back(now - start);
    domain.transmitted(now);
  }
  now = until;
}

std::string End::bridge() const {
  return std::string(domain.machine().bridges(Path::working) ? "W" : "") +
         (domain.machine().bridges(Path::protection) ? "P" : "");
}

std::string End::verdict() const {
  using enum psc::Verdict::Kind;
  switch (verdict_.kind) {
    case accepted: return "accepted";
    case needs_aps_mode: return "needs APS mode";
    case needs_bidirectional: return "needs bidirectional";
    case frozen: return "frozen";
    case suspended: return "suspended";
    case timer_not_running: return "timer not running";
    case not_in_one_to_n:
    case disabled: return "disabled";
    case outranked: break;
  }
  return (verdict_.by.remote ? "by remote " : "by local ") +
         std::string(psc::input_names[ordinal(verdict_.by.input)]);
}

Path path_in(const std::string& result) {
  return result.ends_with("1)") ? Path::protection : Path::working;
}

void expect(const psc::DomainConfig& config, std::initializer_list<Scenario> scenarios,
            Path remembered) {
  for (const Scenario& scenario : scenarios) {
    SCOPED_TRACE(scenario.script);
    End end(config, remembered);
    EXPECT_EQ(end.run(scenario.script), scenario.result);
    EXPECT_EQ(end.selector(), path_in(scenario.result));
    if (scenario.verdict != nullptr) {
      EXPECT_EQ(end.verdict(), scenario.verdict);
    }
  }
}

std::vector<GridCell> cells(const std::string& table) {
  std::vector<GridCell> all;
  std::vector<std::string> columns;
  std::istringstream lines(table);
  for (std::string line; std::getline(lines, line);) {
    const auto row = words(line);
    if (row.empty()) {
      columns.clear();  // the table continues with other columns
    } else if (columns.empty()) {
      columns = row;
    } else {
      EXPECT_EQ(row.size(), columns.size() + 1) << line;
      for (std::size_t i = 1; i < row.size(); ++i)
        all.push_back({row[0], columns.at(i - 1), row[i]});
    }
  }
  return all;
}

}  // namespace pscd::test
