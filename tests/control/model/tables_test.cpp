// The model's two containers, each against a std::map under seeded random changes.
#include <gtest/gtest.h>

#include <map>
#include <random>

#include "control/model/row_table.hpp"

namespace pscd::test {
namespace {

using control::Claims;

TEST(Claims, TheyAreFoundInOrderWhileTheirListIsNotSuspended) {
  std::mt19937 random(1);
  Claims claims;
  std::map<Claims::Key, std::uint32_t> expected;
  std::vector<Claims::List> lists(200);
  const auto any_key = [&] { return Claims::Key{random() % 40 << 50, random() % 40}; };
  for (std::uint32_t step = 0; step < 20'000; ++step) {
    Claims::List& list = lists[random() % lists.size()];
    if (random() % 5 != 0) {
      const auto [held, added] = expected.try_emplace(any_key(), step);
      ASSERT_EQ(claims.add(list, {held->first, step}), std::pair(held->second, added));
    } else if (claims.suspend(list); random() % 2 == 0) {
      claims.restore(list);
    } else {
      claims.for_each(list, [&](const Claims::Entry& entry) { expected.erase(entry.key); });
      claims.discard(std::exchange(list, {}));
    }
    const Claims::Key key = any_key();
    const auto first = expected.lower_bound(key);
    const auto last = std::reverse_iterator(expected.upper_bound(key));
    const Claims::Entry nothing{{}, UINT32_MAX};
    ASSERT_EQ(claims.first_from(key).value_or(nothing).value,
              first == expected.end() ? nothing.value : first->second);
    ASSERT_EQ(claims.last_up_to(key).value_or(nothing).value,
              last == expected.rend() ? nothing.value : last->second);
  }
}

TEST(RowTable, ARowIsFoundByItsNameUntilItIsReplaced) {
  std::mt19937 random(1);
  control::RowTable table;
  std::map<std::string, const config::Row*> expected;
  for (int step = 0; step < 20'000; ++step) {
    if (step % 40 == 0) table.add_slot();
    const std::string name = std::to_string(random() % 700);
    const auto known = expected.find(name);
    ASSERT_EQ(table.find(name), known == expected.end() ? nullptr : known->second);
    const auto row = known == expected.end()
                         ? std::make_shared<config::Row>(config::Row{.kind = nullptr, .name = name})
                         : nullptr;
    const auto id = static_cast<config::Id>(random() % table.slots().size());
    if (const auto& old = table.slot(id).row()) expected.erase(old->name);
    if (row) expected[name] = row.get();
    table.set(id, row);
    ASSERT_EQ(table.count(), expected.size());
  }
}

}  // namespace
}  // namespace pscd::test
