#include "control/service/vlan_text.hpp"

#include <gtest/gtest.h>

#include <bitset>
#include <random>

namespace pscd::config {
namespace {

TEST(VlanText, ASetHasExactlyWhatItsItemsName) {
  std::mt19937 random(1);
  for (int round = 0; round < 100; ++round) {
    std::bitset<4096> named;
    std::string text = (named[0] = random() % 2 == 0) ? "Untagged" : "";
    const std::size_t span = round % 2 == 0 ? 20 : 4094;
    for (auto items = 1 + random() % 6; items > 0; --items) {
      const std::size_t first = 1 + random() % span;
      const std::size_t last = std::min(first + random() % 5, span);
      for (std::size_t id = first; id <= last; ++id) named[id] = true;
      text += (text.empty() ? "" : ", ") + std::to_string(first) + '-' + std::to_string(last);
    }
    const fastpath::VlanSet set = parse_vlans(text).value();
    std::bitset<4096> visited;
    set.while_each([&](std::uint16_t id) { return visited.flip(id)[id] && set.has(id); });
    EXPECT_EQ(visited, named) << text;
    EXPECT_EQ(parse_vlans(format_vlans(set)), set) << text;
  }
}

TEST(VlanText, IsWrittenInOneForm) {
  EXPECT_EQ(format_vlans(parse_vlans("300, 150 - 199,100-160,1,untagged,2").value()),
            "untagged,1-2,100-199,300");
  for (const char* bad : {"", " ", "0", "4095", "1-4095", "9-8", "1,", ",1", "1--2", "-1", "1 2",
                          "0x10", "65537", "untagged-5", "all"})
    EXPECT_FALSE(parse_vlans(bad)) << bad;
  EXPECT_FALSE(parse_vlans('1' + std::string(longest_vlan_text, ' ')));
}

}  // namespace
}  // namespace pscd::config
