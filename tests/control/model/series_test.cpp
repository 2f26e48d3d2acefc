// The short forms of the file: [defaults.*] and [[series]].
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <random>

#include "control/model/numbering.hpp"
#include "control/model/row_text.hpp"
#include "tests/control/support.hpp"

namespace pscd::config {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// It has four lines, so what follows begins on line 5.
const std::string three_ports = R"(node = {name = "a", id = "192.0.2.1"}
port = [{name = "w", interface = "eth1"},
        {name = "p", interface = "eth2"},
        {name = "c", interface = "eth3"}]
)";

const std::string run_of_services = R"([[series]]
last = 500
lsp = [{name = "w{n}", port = "w", in_label = "{n+1000}", out_label = "{n + 2000}"},
       {name = "p{n}", port = "p", in_label = "{3000+n}", out_label = "{n+4000}"}]
domain = {name = "d{n}", working = "w{n}", protection = "p{n}", description = "{n}"}
service = {name = "s{n}", domain = "d{n}", port = "c", vlan = "{n}", in_label = "{n+5000}", out_label = 16}
)";

std::vector<std::string> errors_after_ports(const std::string& text) {
  return test::loaded_from(three_ports + text)->errors;
}

std::string changed_run(const std::string& old, const std::string& other) {
  return std::string(run_of_services).replace(run_of_services.find(old), old.size(), other);
}

std::vector<std::string> texts_of(const control::Model& model) {
  std::vector<std::string> texts;
  for (const Kind kind : model.schema().kinds()) {
    for (const Row* row : model.all(kind)) texts.push_back(to_toml(*row));
  }
  return texts;
}

TEST(Series, GivesTheRowsThatWritingThemOutWould) {
  std::string long_form = three_ports;
  for (int n = 1; n <= 500; ++n) {
    long_form += fmt::format(
        "[[lsp]]\nname = 'w{0}'\nport = 'w'\nin_label = {1}\nout_label = {2}\ncc_interval = "
        "'10ms'\n"
        "[[lsp]]\nname = 'p{0}'\nport = 'p'\nin_label = {3}\nout_label = {4}\ncc_interval = "
        "'10ms'\n"
        "[[domain]]\nname = 'd{0}'\nworking = 'w{0}'\nprotection = 'p{0}'\ndescription = '{0}'\n"
        "[[service]]\nname = 's{0}'\ndomain = 'd{0}'\nport = 'c'\nvlan = {0}\nin_label = "
        "{5}\nout_label = 16\n",
        n, n + 1000, n + 2000, n + 3000, n + 4000, n + 5000);
  }
  const auto expanded =
      test::loaded_from(three_ports + run_of_services + "[defaults.lsp]\ncc_interval = '10ms'");
  ASSERT_THAT(expanded->errors, IsEmpty());
  EXPECT_EQ(expanded->model.count<Service>(), 500U);
  EXPECT_EQ(texts_of(expanded->model), texts_of(test::loaded_from(long_form)->model));
}

TEST(Series, FillsInListsAndKeepsEscapedBraces) {
  const auto loaded = test::loaded_from(three_ports + R"([[Series]]
First = 0
last = 1
lsp = [{name = "a{N}", port = "w", in_label = "{n+16}", out_label = 16, vlan = "{n+1}", description = "{{n}} {n-1}}"},
       {name = "z{n}", port = "p", in_label = "{n+26}", out_label = "{n+16}"}]
transit = {name = "t{n}", lsps = ["a{n}", "z{n}"]})");
  ASSERT_THAT(loaded->errors, IsEmpty());
  EXPECT_THAT(loaded->model.require<Transit>("t1").lsps, ElementsAre("a1", "z1"));
  EXPECT_EQ(loaded->model.require<Lsp>("a0").description.view(), "{n} -1}");
}

TEST(Series, AFaultIsReportedOnceAtItsLineWithItsNumber) {
  for (const auto& [text, error] : std::vector<std::pair<std::string, std::string>>{
           {changed_run("vlan = \"{n}\"", "vlan = \"{n+4000}\""),
            "f:10: service \"s95\": vlan: expected an integer from 1 to 4094"},
           {changed_run("{n+5000}", "500{n}"),
            "found \"5001\" for n = 1; for an integer, write one placeholder alone"},
           {changed_run("{n+5000}", "{m}"),
            "f:10: service \"s1\": in_label: expected only the placeholders"},
           {changed_run("\"s{n}\"", "\"s\""),
            "f:10: service \"s\": name: duplicate: another service has this name; it lacks {n}"},
           {changed_run("description", "descripton"),
            "f:9: domain \"d1\": descripton: unknown key; did you mean \"description\"?"},
           {changed_run("last = 500", "last = -1"),
            "f:6: series: last: expected an integer from 0 to 4294967295, found -1"},
           {changed_run("last = 500", "first = 7\nlast = 6"),
            "f:7: series: last: is below first, which is 7"},
           {changed_run("last = 500", ""), "f:5: series: last: missing"},
           {changed_run("service =", "servise ="),
            "f:10: series: servise: unknown key; did you mean \"service\"?"},
           {"[[series]]\nlast = 1\nnode = {}", "f:7: series: node: unknown key"},
           {"[[series]]\nlast = 1\nlsp = 3", "f:7: series: lsp: expected a table"},
           {"[[series]]\nlast = 1", "f:5: series: rows: missing"},
           {"[series]\nlast = 1",
            "f:5: series: expected sections [[series]], with two brackets"}}) {
    EXPECT_THAT(errors_after_ports(text), ElementsAre(HasSubstr(error)));
  }
  EXPECT_THAT(errors_after_ports(changed_run("vlan = \"{n}\"", "vlan = \"{n+4000}\"")),
              ElementsAre(testing::EndsWith("found 4095 for n = 95")));
}

TEST(Series, AClashOfEveryNumberIsNotListedForEveryNumber) {
  const auto errors = errors_after_ports(changed_run("{3000+n}", "{1000+n}"));
  ASSERT_EQ(errors.size(), 9U);
  EXPECT_THAT(errors.front(), testing::StartsWith("f:8: lsp \"p1\": in_label: "));
  EXPECT_EQ(errors.back(), "f:8: and 492 more errors");
}

TEST(Series, MoreRowsThanTheLimitAreRefusedBeforeAnyIsMade) {
  auto reading = Reading::of_text(
      control::schema(), three_ports + changed_run("last = 500", "last = 4294967295"), "f");
  EXPECT_THAT(reading.errors(), testing::Contains("f:5: too many [[lsp]]: the limit is 262144"));
  EXPECT_LT(reading.rows().size(), 10U);
}

TEST(Numbering, AnyMixOfTextAndPlaceholdersIsFilledInAsWritten) {
  std::mt19937 random(1);
  for (int round = 0; round < 5000; ++round) {
    const std::int64_t n = random() % 100'000;
    std::string pattern;
    std::string wanted;
    for (auto pieces = random() % 6; pieces > 0; --pieces) {
      const auto offset = static_cast<std::int64_t>(random());
      const std::vector<std::pair<std::string, std::string>> choices{
          {"{n}", std::to_string(n)},
          {fmt::format("{{n+{}}}", offset), std::to_string(n + offset)},
          {fmt::format("{{ n - {} }}", offset), std::to_string(n - offset)},
          {fmt::format("{{{}+n}}", offset), std::to_string(n + offset)},
          {"{{", "{"},
          {"}}", "}"},
          {"né", "né"}};
      const auto& [written, meant] = choices[random() % choices.size()];
      pattern += written;
      wanted += meant;
    }
    ASSERT_EQ(fill_in(pattern, n).value().text, wanted) << pattern;
    const std::array broken{"{",     "{}",    "{n",     "{n+}",           "{+n}",
                            "{n*2}", "{1-n}", "{n+-1}", "{n+4294967296}", "{1}"};
    ASSERT_FALSE(fill_in(pattern + broken[random() % broken.size()], n)) << pattern;
  }
  EXPECT_EQ(fill_in("{n+1}", 2).value().number, 3);
  EXPECT_EQ(fill_in("{n}{n}", 2).value().number, std::nullopt);
  EXPECT_FALSE(fill_in(std::string(longest_numbered_text, 'x') + "{n}", 2));
}

TEST(Defaults, FillWhatARowLeavesOutEvenARequiredKey) {
  const auto loaded = test::loaded_from(three_ports + R"(
lsp = [{name = "x", in_label = 16, out_label = 16},
       {name = "y", port = "p", in_label = 17, out_label = 17, cc_interval = "3.3ms", vlan = ""}]
[defaults.lsp]
port = "w"
cc_interval = "10ms"
vlan = 7)");
  ASSERT_THAT(loaded->errors, IsEmpty());
  const auto keys = [&](const char* name) {
    const Lsp& lsp = loaded->model.require<Lsp>(name);
    return std::tuple(lsp.port, lsp.cc_interval.value(), lsp.vlan);
  };
  EXPECT_EQ(keys("x"), std::tuple("w", 10ms, 7));
  EXPECT_EQ(keys("y"), std::tuple("p", 3300us, 0));
}

TEST(Defaults, AFaultIsReportedAtItsOwnLineAndNotForEachRow) {
  for (const auto& [text, error] : std::vector<std::pair<std::string, std::string>>{
           {"[defaults.lsp]\ncc_interval = 10",
            "f:12: defaults.lsp: cc_interval: expected a duration"},
           {"[defaults.lsp]\ncc_intervall = '1s'",
            "f:12: defaults.lsp: cc_intervall: unknown key; did you mean"},
           {"[defaults.lsp]\nname = 'x'", "f:12: defaults.lsp: name: cannot have a default"},
           {"[defaults.domain]\nindex = 4", "f:12: defaults.domain: index: cannot have a default"},
           {"[defaults.port]\nmtu = 1500", "f:11: defaults: \"port\": unknown section"},
           {"[defaults]\nmode = 'aps'", "f:12: defaults: expected sections such as [defaults.lsp]"},
           {"[[defaults.lsp]]\nlm = true", "with single brackets"}})
    EXPECT_THAT(errors_after_ports(run_of_services + text), ElementsAre(HasSubstr(error)));
  EXPECT_THAT(errors_after_ports(run_of_services + "[defaults.service]\nequalize = true"),
              testing::Contains(testing::StartsWith("f:12: service \"s1\": equalize: ")));
  EXPECT_THAT(errors_after_ports(
                  "lsp = [{name = 'x', port = 'w', in_label = 16, out_label = 16, vlan = ''}]"),
              ElementsAre(HasSubstr("vlan: expected an integer")));
}

}  // namespace
}  // namespace pscd::config
