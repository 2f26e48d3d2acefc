// These tests give pscprobe good and bad command lines.
#include "apps/probe/options.hpp"

#include <gmock/gmock.h>

#include "base/text.hpp"

namespace pscd::probe {
namespace {

std::variant<Options, int> parse_line(const std::string& line) {
  const std::vector<std::string> words = *split_words(line);
  std::vector<const char*> argv{"pscprobe"};
  for (const std::string& word : words) argv.push_back(word.c_str());
  return parse_options(static_cast<int>(argv.size()), argv.data());
}

TEST(ProbeOptions, AreRead) {
  const auto options = std::get<Options>(
      parse_line("a n/z --rate 3000 --vlan 010 --size 1522 --fail \"cut w\" --restore heal "
                 "--runs 3 --hold 250ms --settle 6min"));
  EXPECT_EQ(options.interfaces[1], "n/z");
  EXPECT_EQ(options.interval, 333us);
  EXPECT_EQ(options.vlan, 10);
  EXPECT_EQ(options.size, 1522U);
  EXPECT_EQ(options.fail, "cut w");
  EXPECT_EQ(options.runs, 3U);
  EXPECT_EQ(options.hold, 250ms);
  EXPECT_EQ(options.settle, 6min);
  EXPECT_FALSE(options.watches());
  EXPECT_TRUE(std::get<Options>(parse_line("a z")).watches());
}

TEST(ProbeOptions, WrongUsageIsExplainedAndHasStatus2) {
  for (const auto& [line, complaint] : std::vector<std::pair<std::string, std::string>>{
           {"a", "IF_Z is required"},
           {"a a", "two different interfaces"},
           {"a z --interval 19us", "from 20us to 100ms"},
           {"a z --duration 5", "with its unit"},
           {"a z --rate 0", "from 10 to 50000"},
           {"a z --rate 100 --interval 1ms", "excludes"},
           {"a z --size 63", "from 64 to 16384"},
           {"a z --size 64k", "a whole number"},
           {"a z --vlan 4095", "from 1 to 4094"},
           {"a z --fail x", "requires --restore"},
           {"a z --restore x", "requires --fail"},
           {"a z --runs 3", "requires --fail"},
           {"a z --fail x --restore \"\"", "must not be empty"},
           {"a z --fail x --restore y --runs 4294967297", "from 1 to 10000"},
           {"a z --fail x --restore y --duration 1s", "excludes"}}) {
    testing::internal::CaptureStderr();
    const std::variant<Options, int> parsed = parse_line(line);
    EXPECT_THAT(testing::internal::GetCapturedStderr(), testing::HasSubstr(complaint)) << line;
    EXPECT_EQ(std::get<int>(parsed), 2) << line;
  }
}

}  // namespace
}  // namespace pscd::probe
