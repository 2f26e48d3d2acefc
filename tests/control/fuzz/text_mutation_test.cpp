// Keeps the fuzz targets of text working, on real inputs with a few pieces changed.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <random>

#include "tests/control/fuzz/targets.hpp"
#include "tests/engine/support.hpp"

namespace pscd::fuzz {
namespace {

// Each sample must be accepted as it is. Returns how many of `rounds` mutations were. With
// PSCD_CORPUS set, it also writes the samples under that name, for libFuzzer to start from.
std::size_t mutate_text(const std::vector<std::string>& samples, std::size_t (*replay)(wire::Bytes),
                        int rounds) {
  const auto run = [&](const std::string& text) {
    return replay(std::vector<std::uint8_t>(text.begin(), text.end()));
  };
  for (std::size_t i = 0; i < samples.size(); ++i) {
    EXPECT_EQ(run(samples[i]), 1) << samples[i];
    if (const char* name = std::getenv("PSCD_CORPUS"))
      std::ofstream(name + std::to_string(i)) << samples[i];
  }
  constexpr std::array pieces{"[",   "]",    "{a=",     "}", "a.",  "\"", "'",  "\"\"\"",
                              "'''", "\\",   "#",       ",", "=",   "9",  "\n", "\r",
                              "-",   "\xff", "\\u0000", " ", "{n}", "{"};
  std::mt19937 random(1);
  std::size_t accepted = 0;
  for (int round = 0; round < rounds; ++round) {
    std::string text = samples[random() % samples.size()];
    for (auto changes = 1 + random() % 2; changes > 0; --changes) {
      std::string piece = pieces[random() % pieces.size()];
      for (auto doublings = random() % 4 == 0 ? random() % 12 : 0; doublings > 0; --doublings)
        piece += piece;
      const std::size_t at = random() % text.size();
      text.replace(at, random() % 3, piece);
    }
    accepted += run(text);
  }
  return accepted;
}

TEST(Mutations, OfConfig) {
  std::vector<std::string> samples;
  for (const auto& entry : std::filesystem::directory_iterator(PSCD_SOURCE_DIR "/examples")) {
    if (entry.path().extension() != ".toml") continue;
    std::ifstream file(entry.path());
    samples.emplace_back(std::istreambuf_iterator<char>(file), std::istreambuf_iterator<char>());
  }
  ASSERT_FALSE(samples.empty());
  std::ranges::sort(samples);
  samples.emplace_back(R"(node = {name = 'a', id = "192.0.2.1"}
port = [{name = """w""", interface = '''eth1'''}]
lmp.neighbor = [{id = "192.0.2.2", address = ["192.0.2.2", "2001:db8::2"]}]
te_link = [{name = "t", components = ["w"], srlgs = [1, 0x10], lmp_neighbor = "192.0.2.2"}]
ldp = {label_range = [800_000, 899_999], peer = [{address = "192.0.2.2", password = "\u00e9"}]}
)");
  const std::size_t accepted = mutate_text(samples, replay_config, 400);
  EXPECT_GT(accepted, 20);
  EXPECT_LT(accepted, 380);
}

TEST(Mutations, OfHeaders) {
  std::vector<std::string> samples{"untagged, 1-7,100-199,4094"};
  for (const char* frame :
       {"8100e12c 8847 000000ff 001000ff 000070ff 12345000 05000001 0000d101 10000027 02580800 "
        "096a0004 00000006",
        "8100e12c 0806 0001080006040002 020000000001 c0000201 020000000002 c0000202",
        "8100e12c 0800 45c00034 00000000 01110000 c0000201 e0000001 02bd02bd 00200000 1000000a"}) {
    const test::Buffer bytes = test::hex(std::string("020000000002 020000000001") + frame);
    samples.emplace_back(bytes.begin(), bytes.end());
  }
  const std::size_t accepted = mutate_text(samples, replay_headers, 5000);
  EXPECT_GT(accepted, 100);
  EXPECT_LT(accepted, 4000);
}

TEST(Mutations, OfRequest) {
  const std::vector<std::string> samples{
      R"(["show", "lsp", "w1"])",
      R"(["domain", "gold", "force"])",
      R"(["lsp", "w1", "indicate", "sd", "on"])",
      R"(["capture", "w", "file", "count", "10", "for", "1.5s", "oam"])",
      R"(["top", "5"])",
      R"(["domain", "d*", "port=w", "state!=normal", "clear"])",
      R"(["port", "w", "drain", "--force"])",
      R"(["config", "--far-end", "id=192.0.2.2"])",
      R"(["add", "lsp", "w2", "port=w", "in_label=0x20", "out_label=33", "cc_interval=3.3ms"])",
      R"(["change", "domain", "gold", "hold_off=100ms", "revertive=false", "mode="])",
      R"(["change", "service", "customer", "bandwidth=2.5Gbit/s", "vlan=7"])",
      R"(["add", "te-link", "t", "components=[\"w\"]", "srlgs=10,50"])",
      R"(["add", "lmp-neighbor", "192.0.2.2", "address=[192.0.2.2, 2001:db8::2]"])"};
  const std::size_t accepted = mutate_text(samples, replay_request, 3000);
  EXPECT_GT(accepted, 50);
  EXPECT_LT(accepted, 2000);
}

}  // namespace
}  // namespace pscd::fuzz
