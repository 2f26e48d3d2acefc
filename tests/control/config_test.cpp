#include <gmock/gmock.h>

#include "control/config/reader.hpp"

namespace pscd::config {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

const std::string valid = R"([node]
name = "a"
id = "192.0.2.1"
[[port]]
name = "w"
interface = "eth1"
[[port]]
name = "p"
device = "net_null0"
[[port]]
name = "c"
interface = "eth3"
[[lsp]]
name = "w1"
port = "w"
in_label = 1001
out_label = 1002
[[lsp]]
name = "p1"
port = "p"
in_label = 2001
out_label = 2002
[[domain]]
name = "gold"
working = "w1"
protection = "p1"
[[service]]
name = "customer"
domain = "gold"
port = "c"
vlan = 100
in_label = 5001
out_label = 5002
)";

std::string with(std::string text, const std::string& old, const std::string& changed) {
  return text.replace(text.find(old), old.size(), changed);
}
std::string after(const std::string& line, const std::string& more) {
  return with(valid, line, line + '\n' + more);
}
std::string in_lsp(const std::string& line) { return after("out_label = 1002", line); }
std::string in_domain(const std::string& line) { return after("protection = \"p1\"", line); }

Config good(const std::string& text) {
  Reading reading = read_text(text, "f");
  EXPECT_THAT(reading.errors, IsEmpty());
  return reading.config;
}
std::vector<std::string> errors(const std::string& text) { return read_text(text, "f").errors; }

TEST(Config, Defaults) {
  const Config config = good(valid);
  EXPECT_EQ(config.node.socket, "/run/pscd/pscd.sock");
  EXPECT_EQ(config.node.state_dir, "/var/lib/pscd");
  EXPECT_EQ(config.dataplane.poll, fastpath::PollMode::adaptive);
  EXPECT_EQ(config.lsps.at(0).cc_interval, 3300us);
  const Domain& domain = config.domains.at(0);
  EXPECT_TRUE(domain.mode == psc::Mode::psc && domain.revertive);
  EXPECT_EQ(domain.type, psc::ProtectionType::one_to_one);
  EXPECT_EQ(std::tuple(domain.wait_to_restore, domain.hold_off, domain.rapid_interval,
                       domain.continual_interval),
            std::tuple(5min, 0s, 3300us, 5s));
  EXPECT_EQ(std::tuple(domain.sd_threshold, domain.sd_bad_seconds, domain.sd_good_seconds),
            std::tuple(30, 10, 10));
}

TEST(Config, SpellingsThatAllWork) {
  for (const std::string value : {"3.3ms", "3.3 ms", "3300us", "3300 US", "0.0033s", " 3.3ms "}) {
    EXPECT_EQ(good(in_domain("continual_interval = '2s'\nrapid_interval = '" + value + "'"))
                  .domains.at(0)
                  .rapid_interval,
              3300us);
  }
  EXPECT_EQ(good(in_lsp("CC_Interval = 'Off'")).lsps.at(0).cc_interval, std::nullopt);
  EXPECT_EQ(good(in_domain("mode = 'APS'")).domains.at(0).mode, psc::Mode::aps);
  std::string windows = "\xef\xbb\xbf";
  for (const char letter : valid) windows += letter == '\n' ? "\r\n" : std::string(1, letter);
  EXPECT_EQ(good(windows).services.at(0).vlan, 100);
}

TEST(Config, EachFaultNamesItsLineKeyAndExpectation) {
  const std::string second_service =
      "[[service]]\nname = 'b'\ndomain = 'gold'\nport = 'c'\nin_label = 17\nout_label = 17\n";
  const std::pair<std::string, std::string> cases[] = {
      {in_lsp("cc_intervall = '1s'"),
       R"(f:18: lsp "w1": cc_intervall: unknown key; did you mean "cc_interval"?)"},
      {in_lsp("cc_interval = 3"), R"(f:18: lsp "w1": cc_interval: expected a duration with its)"},
      {in_lsp("cc_interval = '3'"), R"(from "1ms" to "1s", or "off", found "3")"},
      {in_lsp("cc_interval = '999us'"), "f:18: "},
      {in_lsp("cc_interval = 3.3ms"), R"(in "cc_interval = 3.3ms")"},
      {in_lsp("next_hop = '02:00'"), "next_hop: expected an address"},
      {in_lsp("peer_mep_id = '192.0.2.2::1::1'"), R"(needs "mep_id")"},
      {in_domain("hold_off = '150ms'"), "in steps of 100ms"},
      {in_domain("wait_to_restore = '13min'"), R"(to "12min")"},
      {in_domain("type = '1:n'"), R"(expected "1+1-unidirectional", "1:1" or "1+1", found "1:n")"},
      {in_domain("revertive = 'yes'"), "expected true or false"},
      {with(valid, "1001", "15"), "f:16: lsp \"w1\": in_label: expected an integer from 16 to"},
      {with(valid, "1002", "1048576"), "to 1048575, found 1048576"},
      {with(valid, "5001", "2001"), R"(f:32: service "customer": in_label: duplicate: label 2001)"},
      {with(valid, "vlan = 100", "vlan = 4095"), "from 1 to 4094"},
      {valid + second_service + "vlan = 100", "f:40: service \"b\": vlan: duplicate: VLAN 100"},
      {valid + with(second_service, "'b'", "'customer'"), "f:35: service \"customer\": name: dup"},
      {with(valid, "working = \"w1\"", "working = \"W1\""), R"(no lsp named "W1"; did you mean)"},
      {with(valid, "protection = \"p1\"", "protection = \"w1\""), "already used by domain"},
      {with(valid, "port = \"w\"", "port = \"x\""), R"(f:15: lsp "w1": port: there is no port)"},
      {with(valid, "port = \"c\"", "port = \"w\""), "clients or the network, not both"},
      {with(valid, "eth3", "eth1"), R"(f:12: port "c": interface: duplicate)"},
      {with(valid, "interface = \"eth1\"", ""), R"(either "interface" or "device")"},
      {with(valid, "in_label = 1001", ""), R"(f:13: lsp "w1": in_label: missing)"},
      {with(valid, "customer", "a\\u001b[2J"), R"(no control characters, found "a\x1b[2J")"},
      {with(valid, "[[service]]", "[service]"), "with two brackets"},
      {with(valid, "[[service]]", "[[services]]"), R"(did you mean "service"?)"},
      {valid + "[dataplane]\ncores = [1, 1]", "a core is listed twice"},
      {"", "missing section [node]"},
      {std::string("\xff\xfe[\0", 4), "UTF-16"},
      {std::string(100'000, '.'), "too long"},
  };
  for (const auto& [text, message] : cases) {
    EXPECT_THAT(errors(text), ElementsAre(HasSubstr(message)));
  }
}

TEST(Config, AllErrorsComeAtOnceInTheOrderOfTheFile) {
  const std::string text =
      with(with(in_domain("mode = 'x'"), "port = \"w\"", "port = \"x\""), "192.0.2.1", "x");
  EXPECT_THAT(errors(text), ElementsAre(HasSubstr("f:3:"), HasSubstr("f:15:"), HasSubstr("f:27:")));
}

TEST(Config, AShortWaitIsAWarning) {
  const Reading reading = read_text(in_domain("wait_to_restore = '1s'"), "f");
  EXPECT_THAT(reading.errors, IsEmpty());
  EXPECT_THAT(reading.warnings, ElementsAre(HasSubstr("f:27: domain \"gold\": wait_to_restore")));
}

TEST(Config, AFileThatCannotBeRead) {
  EXPECT_THAT(read_file("/no/such").errors, ElementsAre(HasSubstr("/no/such: cannot open: No")));
  EXPECT_THAT(read_file("/").errors, ElementsAre(HasSubstr("Is a directory")));
  EXPECT_THAT(read_file("/dev/zero").errors, ElementsAre(HasSubstr("256 MiB")));
}

}  // namespace
}  // namespace pscd::config
