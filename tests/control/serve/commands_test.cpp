// The commands of the control socket, from their words to the lines of the reply.
#include <gmock/gmock.h>

#include "base/words.hpp"
#include "tests/control/operator.hpp"

namespace pscd::test {
namespace {

using testing::HasSubstr;

class Commands : public testing::Test {
 protected:
  static auto is_wrong_usage(const char* reason) {
    return testing::ThrowsMessage<UsageError>(HasSubstr(reason));
  }

  const std::string odd_name = R"odd(zé "%s" {0} <b>\n $(x))odd";
  OperatedNode node{TwoDomains{.d2_name = odd_name}.text()};
};

TEST_F(Commands, ShowHasThePromisedFields) {
  const std::map<std::string, std::vector<std::string>> promised{
      {"domain",
       {"name", "index", "state", "active", "sent", "received", "switchovers", "last_switch_ns",
        "alarms"}},
      {"lsp", {"name", "cc", "sf", "sd", "signal_failures"}},
      {"service", {"name", "up", "in_label", "out_label"}},
      {"port", {"name", "up", "rx_packets", "tx_packets", "drops", "muted_ns"}},
      {"core", {"id", "max_stall_us", "load", "poll_gaps"}}};
  for (const auto& [kind, fields] : promised) {
    const auto rows = node.ask("show " + kind);
    EXPECT_FALSE(rows.empty()) << kind;
    for (const auto& row : rows) {
      for (const std::string& field : fields)
        EXPECT_TRUE(row.contains(field)) << kind << ' ' << field;
    }
  }
}

TEST_F(Commands, NamesStayText) {
  node.ask_words({"domain", odd_name, "force"});
  EXPECT_EQ(node.show("domain", odd_name)["state"], "switadmFSlocal");
  EXPECT_THAT(node.output(), HasSubstr("domain " + odd_name + ": operator command force"));
}

TEST_F(Commands, WrongUsageSaysWhatWasExpected) {
  EXPECT_THAT([&] { node.ask("domain d1 froce"); }, is_wrong_usage(R"(did you mean "force")"));
  EXPECT_THAT([&] { node.ask("lsp w1 indicate sf"); }, is_wrong_usage(R"(expected "on" or "off")"));
  EXPECT_THAT([&] { node.ask("show domain d1 d2"); }, is_wrong_usage(R"(unexpected "d2")"));
}

TEST_F(Commands, ARefusalGivesItsReason) {
  EXPECT_THAT(node.refusal("domain d11 force"), HasSubstr(R"(there is no domain named "d11")"));
  EXPECT_THAT(node.refusal("domain d1 exercise"), HasSubstr(R"("aps" mode)"));
  EXPECT_THAT(node.refusal("domain d1 expire-wtr"), HasSubstr("not running"));
}

TEST_F(Commands, MalformedRequestsAreRefused) {
  using namespace std::string_literals;
  for (const std::string& line :
       {"show domain\n"s, "[\"show\", 1]\n"s, "\xff\0\n"s, std::string(8000, '[') + '\n'}) {
    EXPECT_THAT([&] { node.reply_to(line); }, is_wrong_usage("JSON list"));
  }
  for (const auto& row : node.ask("show domain")) EXPECT_EQ(row["state"], "normal");
}

}  // namespace
}  // namespace pscd::test
