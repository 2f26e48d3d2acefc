#include "base/waiting_lines.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace pscd {
namespace {

// The model is one list of all who wait, in the order that they came.
TEST(WaitingLines, AgreeWithOneListWhoeverJoinsAndLeaves) {
  struct Waiter {
    std::uint16_t line;
    std::uint32_t index;
  };
  constexpr std::uint32_t count = 48;
  WaitingLines lines;
  lines.grow(count);
  std::vector<Waiter> model;
  std::mt19937 random(1);
  for (int step = 0; step < 20'000; ++step) {
    const auto index = static_cast<std::uint32_t>(random() % count);
    const auto place = std::ranges::find(model, index, &Waiter::index);
    ASSERT_EQ(lines.has(index), place != model.end());
    if (place == model.end() && random() % 4 != 0) {
      const auto line = static_cast<std::uint16_t>(WaitingLines::most_lines - 1 - random() % 8);
      model.push_back({line, index});
      lines.join(line, index);
    } else {
      if (place != model.end()) model.erase(place);
      lines.leave(index);
    }
    const auto among = static_cast<WaitingLines::Set>(random());
    const auto oldest =
        std::ranges::find_if(model, [&](Waiter one) { return (among >> one.line & 1) != 0; });
    if (oldest == model.end()) {
      ASSERT_EQ(lines.oldest(among), std::nullopt);
    } else {
      ASSERT_EQ(lines.oldest(among), oldest->line);
      ASSERT_EQ(lines.first(oldest->line), oldest->index);
    }
  }
}

}  // namespace
}  // namespace pscd
