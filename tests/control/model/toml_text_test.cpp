#include "control/model/toml_text.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <random>

#include "control/model/row_text.hpp"
#include "tests/control/support.hpp"

namespace pscd::config {
namespace {

std::string times(std::size_t count, std::string_view text) {
  std::string all;
  while (count-- > 0) all += text;
  return all;
}

// Empty if the text is accepted.
std::string objection_to(std::string_view text) try {
  parse_toml(text);
  return "";
} catch (const toml::parse_error& error) {
  return fmt::format("{}: {}", error.source().begin.line, error.description());
}

// No line has many dots, and not many brackets are open, but there are 119,000 levels.
std::string dots_within_brackets() {
  return times(120, "[\n{" + times(990, "a.") + "b=") + "1" + times(120, "}]");
}

TEST(TomlLimits, DotsAndBracketsAddUp) {
  EXPECT_THAT(test::loaded_from(test::valid + "x=" + dots_within_brackets())->errors,
              testing::ElementsAre(testing::StartsWith("f:35: nested too deeply")));
}

TEST(TomlLimits, HoldForTheStoreAndForTypedValues) {
  EXPECT_EQ(from_store_text(kind_of<config::Lsp>, "x=" + dots_within_brackets()), nullptr);
  EXPECT_EQ(from_store_text(kind_of<config::Lsp>, times(200'000, "a.") + "b=1"), nullptr);
  for (const std::string& value :
       {times(200, "[") + times(200, "]"), "[1]\r" + times(200'000, "a.") + "b=1"}) {
    const std::vector<Assignment> keys{{"srlgs", value}};
    EXPECT_EQ(assign(*copy_of(kind_of<config::TeLink>, nullptr), keys, false).size(), 1);
  }
}

TEST(TomlLimits, AreAsTheManualStatesThem) {
  const auto each = [](std::size_t count, const char* before, const char* after) {
    std::string text;
    for (std::size_t i = 0; i < count; ++i) text += fmt::format("{}{}{}\n", before, i, after);
    return text;
  };
  EXPECT_EQ(objection_to(times(32, "a.") + "b=1"), "");
  EXPECT_EQ(objection_to(times(33, "a.") + "b=1"), "1: nested too deeply: the limit is 32 levels");
  EXPECT_EQ(objection_to("[" + times(31, "a.") + "b]"), "");
  EXPECT_THAT(objection_to("[" + times(32, "a.") + "b]"), testing::HasSubstr("too deeply"));
  EXPECT_EQ(objection_to(each(4096, "a", ".b=1")), "");
  EXPECT_EQ(objection_to(each(4097, "a", ".b=1")),
            "4097: too many dots in keys: the limit is 4096");
  EXPECT_EQ(objection_to(each(1024, "[[a", "]]")), "");
  EXPECT_EQ(objection_to(each(1025, "[[a", "]]")),
            "1025: too many different sections: the limit is 1024");
  EXPECT_EQ(objection_to(times(5000, "[[a]]\nb = 3.3\nc = [[1.5], [2.5]]\n")), "");
}

TEST(TomlLimits, AMistakeOnEveryRowIsReportedWhereItFirstIs) {
  EXPECT_THAT(objection_to(times(100, "[[lsp]\n")), testing::StartsWith("1: Error while parsing"));
}

TEST(TomlLimits, AFileMayHaveAnythingInItsComments) {
  const std::string comment = "# \" ' " + times(2000, ".[{") + '\n';
  EXPECT_THAT(test::loaded_from(comment + test::valid + comment)->errors, testing::IsEmpty());
}

// Valid documents of a known depth, with every form of string as a decoy on the way down.
TEST(TomlLimits, OnlyTheRealDepthDecides) {
  const std::string junk = times(40, ".[{");
  const std::array keys{"\"" + junk + R"(\"#\\")", "'" + junk + R"(]}"\')", std::string("\"\""),
                        std::string("''"), std::string("k")};
  std::vector<std::string> values(keys.begin(), keys.end() - 1);
  for (const char* quotes : {"", "\"", "\"\""})
    values.push_back("\"\"\"\"\n" + junk + "\\\"\"\"]}\\\n#" + quotes + "\"\"\"");
  for (const char* quotes : {"", "'", "''"})
    values.push_back("'''''\n" + junk + "]}\\" + quotes + "'''");
  values.insert(values.end(), {"\"\"\"\"\"\"", "''''''", "'é'", "7"});

  std::mt19937 random(1);
  const auto any = [&](const auto& of) { return of[random() % of.size()]; };
  for (int round = 0; round < 1000; ++round) {
    const std::size_t depth = deepest_nesting - 3 + random() % 8;
    std::string text = "top";
    std::string closing;
    bool in_key = true;
    for (std::size_t level = 0; level < depth; ++level) {
      const auto choice = random() % 3;
      if (in_key && choice == 0) {
        text += " . " + any(keys);
        continue;
      }
      if (in_key) text += " = ";
      in_key = choice == 1;
      text += in_key ? "{ decoy = " + any(values) + ", " + any(keys)
                     : "[ # ]}'\"" + junk + "\r\n" + any(values) + ",\n";
      closing.insert(0, in_key ? "}" : "]");
    }
    text += (in_key ? " = " : "") + any(values) + closing;
    const std::string objection = objection_to(text);
    ASSERT_EQ(objection.empty(), depth <= deepest_nesting) << objection << '\n' << text;
    ASSERT_TRUE(objection.empty() || objection.find("too deeply") != objection.npos) << objection;
  }
}

}  // namespace
}  // namespace pscd::config
