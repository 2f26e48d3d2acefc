#include "base/text.hpp"

#include <gtest/gtest.h>

#include "base/words.hpp"

namespace pscd {
namespace {

using Strings = std::vector<std::string>;

enum class Colour : std::uint8_t { none, red, green, dark_blue };
constexpr auto colours = std::to_array<std::string_view>({"", "red", "green", "dark-blue"});

TEST(Text, NamesMatchInAnyCaseButNeverWhenEmpty) {
  EXPECT_EQ(named<Colour>(colours, "GrEEn"), Colour::green);
  EXPECT_EQ(named<Colour>(colours, "gree"), std::nullopt);
  EXPECT_EQ(named<Colour>(colours, ""), std::nullopt);
  EXPECT_EQ(names_in(Flags{Colour::dark_blue, Colour::red}, colours),
            (std::vector<std::string_view>{"red", "dark-blue"}));
  EXPECT_EQ(alternatives(colours), R"("red", "green" or "dark-blue")");
}

TEST(Text, OnlyALikelySlipGetsASuggestion) {
  EXPECT_EQ(suggestion("Gren", colours), R"(; did you mean "green"?)");
  EXPECT_EQ(suggestion("blue", colours), R"(; did you mean "dark-blue"?)");
  for (const char* word : {"", "x", "yellow"}) EXPECT_EQ(suggestion(word, colours), "") << word;
}

TEST(Text, WhatCouldForgeALineIsEscaped) {
  EXPECT_EQ(printable("a\n\x1b\x7f"), R"(a\x0a\x1b\x7f)");
  EXPECT_EQ(printable("Z\u00fcrich \u6771 \U0001f600"), "Z\u00fcrich \u6771 \U0001f600");
  // A C1 control, a line separator, an overlong form, a surrogate, too high a code, a short one.
  EXPECT_EQ(printable("\xc2\x9b"), R"(\xc2\x9b)");
  EXPECT_EQ(printable("\xe2\x80\xa8"), R"(\xe2\x80\xa8)");
  EXPECT_EQ(printable("\xc0\xaf"), R"(\xc0\xaf)");
  EXPECT_EQ(printable("\xed\xa0\x80"), R"(\xed\xa0\x80)");
  EXPECT_EQ(printable("\xf4\x90\x80\x80"), R"(\xf4\x90\x80\x80)");
  EXPECT_EQ(printable("\xe6\x9d"), R"(\xe6\x9d)");
  EXPECT_EQ(in_quotes(std::string(121, 'a')), '"' + std::string(120, 'a') + "...\"");
}

TEST(Text, WordsQuotesAndComments) {
  EXPECT_EQ(split_words(" a\tb#c  \"d 'e\" '' f\"# g\" # h\r"),
            (Strings{"a", "b#c", "d 'e", "", "f# g"}));
  EXPECT_EQ(split_words("# it's a comment"), Strings{});
  EXPECT_EQ(split_words("a 'b"), std::nullopt);
}

TEST(Text, DurationsNeedANumberAndAUnit) {
  EXPECT_EQ(parse_duration("3.3ms"), 3300us);
  EXPECT_EQ(parse_duration(" 3300 \u00b5s "), 3300us);
  EXPECT_EQ(parse_duration("1.5MIN"), 90s);
  EXPECT_EQ(parse_duration("0.0004ms"), 0us);
  for (const char* bad :
       {"", "5", "ms", "-1s", "1e3s", "nans", "infs", "5h", "1s1", "999999999min"}) {
    EXPECT_EQ(parse_duration(bad), std::nullopt) << bad;
  }
}

TEST(Text, DurationsAreWrittenAsTheyAreRead) {
  for (const char* text : {"0s", "7us", "3.3ms", "1s", "17.5s", "90s", "5min", "1.000001s"}) {
    EXPECT_EQ(format_duration(parse_duration(text).value()), text);
  }
}

std::string complaint(const Strings& line) {
  try {
    Words words(line);
    words.name();
    words.one_of<Colour>(colours);
    words.finish();
  } catch (const UsageError& error) {
    return error.what();
  }
  return "";
}

TEST(Words, AComplaintSaysWhatWasExpectedAndWhere) {
  const std::string expected = R"(expected "red", "green" or "dark-blue" after "paint")";
  EXPECT_EQ(complaint({"paint", "red"}), "");
  EXPECT_EQ(complaint({}), "expected a name");
  EXPECT_EQ(complaint({"paint"}), expected);
  EXPECT_EQ(complaint({"paint", "ref"}), expected + R"(, found "ref"; did you mean "red"?)");
  EXPECT_EQ(complaint({"a\n", "red", "b"}), R"(unexpected "b" after "a\x0a red")");
}

TEST(Words, AnOptionalWordIsTakenOnlyIfItFits) {
  const Strings line{"off", "red"};
  Words words(line);
  EXPECT_EQ(words.maybe_one_of<Colour>(colours), std::nullopt);
  EXPECT_TRUE(words.either("on", "off"));
  EXPECT_FALSE(words.done());
  EXPECT_EQ(words.maybe_one_of<Colour>(colours), Colour::red);
  EXPECT_TRUE(words.done());
  EXPECT_EQ(words.maybe(), std::nullopt);
}

}  // namespace
}  // namespace pscd
