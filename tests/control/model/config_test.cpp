#include <gmock/gmock.h>

#include "control/model/row_text.hpp"
#include "tests/control/support.hpp"

namespace pscd::config {
namespace {

using test::loaded_from;
using test::valid;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

std::string with(std::string text, const std::string& old, const std::string& changed) {
  return text.replace(text.find(old), old.size(), changed);
}
std::string after(const std::string& line, const std::string& more) {
  return with(valid, line, line + '\n' + more);
}
std::string in_lsp(const std::string& line) { return after("out_label = 1002", line); }
std::string in_domain(const std::string& line) { return after("protection = \"p1\"", line); }

template <typename R>
R good(const std::string& text) {
  const auto loaded = loaded_from(text);
  EXPECT_THAT(loaded->errors, IsEmpty());
  return *loaded->model.all<R>().at(0);
}
std::vector<std::string> errors(const std::string& text) { return loaded_from(text)->errors; }

TEST(Config, HitlessServices) {
  const auto hitless = [](const std::string& keys) {
    return with(in_domain("type = \"1+1\""), "[[service]]", "[[service]]\nhitless = true\n" + keys);
  };
  const auto service = good<Service>(hitless(""));
  EXPECT_EQ(std::tuple(service.max_skew, service.sequence_bits, service.equalize),
            std::tuple(10ms, 28, false));
  for (const auto& [text, error] :
       {std::pair(hitless("sequence_bits = 0"), "16 or 28"),
        {hitless("max_skew = \"2s\""), "from \"100us\" to \"1s\""},
        {hitless("control_word = false"), "needs control_word"},
        {after("[[service]]", "hitless = true"), "needs a 1+1 domain"},
        {after("[[service]]", "equalize = true"), "only for a hitless service"}})
    EXPECT_THAT(errors(text), ElementsAre(HasSubstr(error)));

  const auto warnings = [](const std::string& text) { return loaded_from(text)->warnings; };
  EXPECT_THAT(warnings(hitless("bandwidth = \"275M\"")), IsEmpty());
  const std::string fast = hitless("bandwidth = \"2G\"\nsequence_bits = 16");
  EXPECT_THAT(warnings(fast), ElementsAre(HasSubstr("can hold 4096"), HasSubstr("tell apart")));
  EXPECT_THAT(warnings(fast + "[dataplane]\nhold_buffers = 60000"),
              ElementsAre(HasSubstr("tell apart")));
  const std::string second =
      "[[service]]\nname = \"two\"\ndomain = \"gold\"\nport = \"c\"\nvlan = 7\n"
      "in_label = 77\nout_label = 77\nhitless = true\nbandwidth = \"250M\"";
  EXPECT_THAT(warnings(hitless("bandwidth = \"250M\"") + second),
              ElementsAre(HasSubstr("is 8192, and the hitless services need 11163")));
}

TEST(Config, TagsRatesAndStatus) {
  const auto first = [](const std::string& keys) { return with(valid, "vlan = 100", keys); };
  const auto second = [](const std::string& keys) {
    return "[[service]]\nname = 'b'\nport = 'c'\nin_label = 17\nout_label = 17\n" + keys + '\n';
  };
  const auto in_gold = [&](const std::string& keys) { return second("domain = 'gold'\n" + keys); };
  const std::string lone =
      "[[lsp]]\nname = 'lone'\nport = 'w'\nin_label = 99\nout_label = 1002\nvlan = 9\n";
  for (const std::string& text :
       {valid + in_gold("vlan = 100\ninner_vlan = 7\ntag = 'strip'"),
        first("vlan = 'untagged'\ntag = 'strip'") + in_gold("tag = 'strip'"),
        valid + lone + second("lsp = 'lone'"), first("status = true\nshut_client = true")})
    EXPECT_THAT(errors(text), IsEmpty());
  for (const auto& [text, error] :
       {std::pair(valid + in_gold("vlan = '1-4094'"), "duplicate: VLAN 100 on this port"),
        {first("vlan = 'untagged'") + in_gold("vlan = '7,untagged'"), "\"untagged\" on this"},
        {first("vlan = '7-3'"), "a list of them such as"},
        {first("vlan = '1-2'\ninner_vlan = 7"), "inner_vlan: needs one outer VLAN"},
        {first("vlan = 'untagged,2'\ntag = 'strip'"), "needs one VLAN"},
        {first("police = true"), "needs a \"bandwidth\""},
        {first("shut_client = true"), "needs status"},
        {first("status = true\nshut_client = true\nvlan = 1"), "takes a whole port"},
        {first("status = true\nshut_client = true") + in_gold("vlan = 1"), "with one service"},
        {valid + second("lsp = 'w1'"), "is a path of domain \"gold\""},
        {valid + lone + in_gold("lsp = 'lone'"), "not both; unset one"},
        {valid + lone + second("lsp = 'lone'\nhitless = true"), "not one LSP"},
        {valid + second(""), "domain: missing"},
        {in_lsp("cc_channel = 'rfc5885'\nmep_id = '192.0.2.1::1::1'"), "no verification"},
        {with(in_lsp("next_hop = '10.0.0.1'"), "[[port]]", "[[port]]\naddress = '10.0.0.1'"),
         "own address"},
        {in_lsp("next_hop = '224.0.0.1'"), "a host's IPv4 address"},
        {after("interface = \"eth3\"", "address = '10.0.0.1'"), "only a network port"},
        {after("interface = \"eth1\"", "rate = 0"), "from \"64kbit/s\""}})
    EXPECT_THAT(errors(text), ElementsAre(HasSubstr(error)));

  const auto warnings = [&](const std::string& rate, const std::string& keys = "") {
    return loaded_from(with(first(keys), "[[port]]", "[[port]]\nrate = '" + rate + "'"))->warnings;
  };
  EXPECT_THAT(warnings("2M", "bandwidth = '2M'"), IsEmpty());
  EXPECT_THAT(warnings("1M"), ElementsAre(HasSubstr("alone take 23 % of 1Mbit/s")));
  EXPECT_THAT(warnings("2M", "bandwidth = '3M'"), ElementsAre(HasSubstr("reserve 3Mbit/s")));
}

TEST(Config, Defaults) {
  EXPECT_EQ(good<Node>(valid).socket, "/run/pscd/pscd.sock");
  EXPECT_EQ(good<Node>(valid).state_dir, "/var/lib/pscd");
  EXPECT_EQ(good<Dataplane>(valid).poll, fastpath::PollMode::adaptive);
  EXPECT_EQ(good<Lsp>(valid).cc_interval, 3300us);
  const auto domain = good<Domain>(valid);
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
    EXPECT_EQ(good<Domain>(in_domain("continual_interval = '2s'\nrapid_interval = '" + value + "'"))
                  .rapid_interval,
              3300us);
  }
  EXPECT_EQ(good<Lsp>(in_lsp("CC_Interval = 'Off'")).cc_interval, std::nullopt);
  EXPECT_EQ(good<Domain>(in_domain("mode = 'APS'")).mode, psc::Mode::aps);
  std::string windows = "\xef\xbb\xbf";
  for (const char letter : valid) windows += letter == '\n' ? "\r\n" : std::string(1, letter);
  EXPECT_EQ(good<Service>(windows).vlan, 100);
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
      {in_domain("type = 'm:n'"), R"("1:1", "1+1" or "1:n", found "m:n")"},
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
      {valid + "[[port]]\nname = 'x'\ndevice = '0000:ee:1f.7'\n"
               "[[port]]\nname = 'y'\ndevice = 'EE:1F.7,a=1'",
       R"(port "y": device: duplicate)"},
      {with(valid, "\"eth1\"", "'eth1'\noam_mac = '02:00:00:00:00:01'"), "expected a multicast"},
      {with(valid, "\"eth1\"", "'eth1'\noam_mac = 'ff:ff:ff:ff:ff:ff'"), "with no other use"},
      {with(valid, "\"eth1\"", "'eth1'\noam_mac = '01:80:c2:00:00:01'"), "with no other use"},
      {with(valid, "interface = \"eth1\"", ""), R"(either "interface" or "device")"},
      {with(valid, "in_label = 1001", ""), R"(f:13: lsp "w1": in_label: missing)"},
      {with(valid, "customer", "a\\u001b[2J"), R"(no control characters, found "a\x1b[2J")"},
      {with(valid, "[[service]]", "[service]"), "with two brackets"},
      {with(valid, "[[service]]", "[[services]]"), R"(did you mean "service"?)"},
      {valid + "[dataplane]\ncores = [1, 1]", "a core is listed twice"},
      {valid + "[[te_link]]\nname = 't'\ncomponents = ['w', 'w']",
       "port \"w\" is already used by te_link"},
      {valid + "[[te_link]]\nname = 't'\ncomponents = ['w']\ndomain = 'gold'", "only one of"},
      {valid + "[[te_link]]\nname = 't'\nbundle = ['t']", "is a bundle itself"},
      {valid + "[metrics]\nlisten = '9378'", "expected an address and port"},
      {valid + "bandwidth = '11G'",
       "f:34: service \"customer\": bandwidth: lsp \"w1\" has only 10Gbit/s"},
      {in_lsp("role = 'working'"), "unknown key"},
      {"", "missing section [node]"},
      {std::string("\xff\xfe[\0", 4), "UTF-16"},
      {std::string(100'000, '.'), "nested too deeply"},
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
  const auto loaded = loaded_from(in_domain("wait_to_restore = '1s'"));
  EXPECT_THAT(loaded->errors, IsEmpty());
  EXPECT_THAT(loaded->warnings, ElementsAre(HasSubstr("f:27: domain \"gold\": wait_to_restore")));
}

TEST(Config, PathsThatShareAPortOrARiskAreAWarning) {
  EXPECT_THAT(loaded_from(with(valid, "port = \"p\"", "port = 'w'"))->warnings,
              ElementsAre(HasSubstr("share port \"w\"")));
  const std::string links =
      "[[te_link]]\nname = 'a'\ncomponents = ['w']\nsrlgs = [1, 2]\n"
      "[[te_link]]\nname = 'b'\ncomponents = ['p']\nsrlgs = [3]\n";
  EXPECT_THAT(loaded_from(valid + links)->warnings, IsEmpty());
  EXPECT_THAT(loaded_from(valid + with(links, "[3]", "[2]"))->warnings,
              ElementsAre(HasSubstr("share SRLG 2")));
}

TEST(Config, BandwidthsAreInBits) {
  for (const std::string value :
       {"'2.5Gbit/s'", "'2500 Mbps'", "'2.5g'", "2_500_000_000", "'2.5 Gb/s'"}) {
    EXPECT_EQ(good<Lsp>(in_lsp("bandwidth = " + value)).bandwidth, 2'500'000'000U);
  }
  for (const std::string value : {"'1 MB/s'", "'1 MBps'", "-1", "'fast'", "'2000T'", "1.5"}) {
    EXPECT_THAT(errors(in_lsp("bandwidth = " + value)),
                ElementsAre(HasSubstr("expected a bandwidth")));
  }
}

TEST(Config, EveryRowReadsBackAsItIsWritten) {
  const auto loaded = loaded_from(
      in_lsp("cc_interval = '1.5ms'\nnext_hop = '02:00:00:00:00:0a'\nmep_id = "
             "'1::192.0.2.1::2::3'\nlm = false") +
      "[metrics]\nlisten = '[::1]:80'\n[dataplane]\neal = ['a \"b\" \\c']\n"
      "[[te_link]]\nname = 't'\ndomain = 'gold'\nlocal_address = '2001:db8::1'\nmetric = 0\n");
  ASSERT_THAT(loaded->errors, IsEmpty());
  for (const Kind kind : control::schema().kinds()) {
    for (const Row* row : loaded->model.all(kind)) {
      const RowPtr read = from_store_text(row->kind, to_store_text(*row));
      ASSERT_TRUE(read) << to_store_text(*row);
      read->id = row->id;
      EXPECT_TRUE(same(*read, *row)) << to_store_text(*row);
    }
  }
}

TEST(Config, AFileThatCannotBeRead) {
  EXPECT_THAT(Reading::of_file(control::schema(), "/no/such").errors(),
              ElementsAre(HasSubstr("/no/such: cannot open: No")));
  EXPECT_THAT(Reading::of_file(control::schema(), "/").errors(),
              ElementsAre(HasSubstr("Is a directory")));
  EXPECT_THAT(Reading::of_file(control::schema(), "/dev/zero").errors(),
              ElementsAre(HasSubstr("256 MiB")));
}

TEST(Config, KeysMayBeAssignedInAnyOrder) {
  config::Domain domain;
  domain.working = "w";
  const std::vector<config::Assignment> keys{{"working", ""}, {"enabled", "false"}};
  EXPECT_THAT(config::assign(domain, keys, false), testing::IsEmpty());
  EXPECT_EQ(domain.working, "");
}

}  // namespace
}  // namespace pscd::config
