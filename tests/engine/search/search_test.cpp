#include <gtest/gtest.h>

#include <algorithm>
#include <fstream>
#include <iostream>

#include "tests/engine/search/pairs.hpp"

namespace pscd::search {
namespace {

using psc::Mode;
using psc::ProtectionType;

// How a line of flaws.txt names the domains that it applies to.
std::string family(const Provisioning& domain) {
  const char* reversion = domain.revertive[0] != domain.revertive[1] ? " mixed"
                          : domain.revertive[0]                      ? " revertive"
                                                                     : " non-revertive";
  return std::string(psc::mode_names[ordinal(domain.mode)]) + reversion +
         (domain.type == ProtectionType::unidirectional ? " unidirectional" : "");
}

// From "rest | trace" to the name of the flaw.
std::map<std::string, std::string> known_flaws(const Provisioning& domain) {
  std::ifstream file(PSCD_SOURCE_DIR "/tests/engine/search/flaws.txt");
  EXPECT_TRUE(file.is_open());
  const std::string prefix = family(domain) + " | ";
  std::map<std::string, std::string> known;
  std::string name;
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with('[')) name = line;
    if (line.starts_with(prefix)) known[line.substr(prefix.size())] = name;
  }
  return known;
}

std::map<std::string, std::set<Pair>> all_bad_rests(const Provisioning& domain, const Ends& ends) {
  const bool alike = domain.revertive[0] == domain.revertive[1];
  std::map<std::string, std::set<Pair>> rests;
  for (Index a = 0; a < ends[0].behaviours.size(); ++a) {
    for (Index z = 0; z < ends[1].behaviours.size(); ++z) {
      for (const std::string& rest : bad_rests(domain, ends, {a, z})) {
        // A mirror image has no shorter trace, and would blunt the estimate of the distance.
        if (!alike || !rests[rest].contains({z, a})) rests[rest].insert({a, z});
      }
    }
  }
  return rests;
}

using Search = testing::TestWithParam<Provisioning>;

TEST_P(Search, TheEndsAgreeButForTheKnownFlaws) {
  const Provisioning& domain = GetParam();
  const Ends ends = EndGraph::explore(domain);
  const Motion motion = follow_all(ends);
  std::cout << "states: " << ends[0].nodes.size() << " of one end, " << ends[0].behaviours.size()
            << " behaviours, " << motion.states << " of two ends with messages in flight\n";
  EXPECT_EQ(motion.loops, std::set<std::string>{});

  auto known = known_flaws(domain);
  std::map<std::string, int> endings;
  for (const auto& [rest, goals] : all_bad_rests(domain, ends)) {
    const std::string line = rest + " | " + shortest_trace(ends, goals);
    if (const auto flaw = known.extract(line)) {
      ++endings[flaw.mapped()];
    } else {
      ADD_FAILURE() << "not in flaws.txt: " << family(domain) << " | " << line;
    }
  }
  for (const auto& [line, name] : known) ADD_FAILURE() << name << " no longer shows as " << line;
  for (const auto& [name, count] : endings) {
    std::cout << "flaw of the standard: " << name << ", endings: " << count << '\n';
  }
}

std::vector<Provisioning> provisionings() {
  std::vector<Provisioning> all;
  for (const auto type :
       {ProtectionType::one_to_one, ProtectionType::one_plus_one, ProtectionType::unidirectional}) {
    for (const Mode mode : {Mode::psc, Mode::aps}) {
      for (const bool revertive : {true, false})
        all.push_back({mode, type, {revertive, revertive}});
    }
  }
  // In PSC mode the non-revertive end would adapt, and the pair be revertive.
  all.push_back({Mode::aps, ProtectionType::one_to_one, {true, false}});
  return all;
}

std::string test_name(const testing::TestParamInfo<Provisioning>& info) {
  constexpr std::array types{"", "", "_one_to_one", "_one_plus_one"};
  std::string name = family(info.param) + types[ordinal(info.param.type)];
  std::ranges::replace_if(
      name, [](char letter) { return letter == ' ' || letter == '-'; }, '_');
  return name;
}

INSTANTIATE_TEST_SUITE_P(TwoEnds, Search, testing::ValuesIn(provisionings()), test_name);

}  // namespace
}  // namespace pscd::search
