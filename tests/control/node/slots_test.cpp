#include "control/node/slots.hpp"

#include <gmock/gmock.h>

#include <random>
#include <set>

namespace pscd::control {
namespace {

TEST(Slots, NoTwoRowsShareOneAndAPlanCountsOnlyIfItIsCommitted) {
  using Where = std::pair<int, std::uint32_t>;
  constexpr Id rows = 12;
  Slots slots(2);
  const auto places = [&](auto read) {
    std::map<Id, Where> all;
    for (Id id = 0; id < rows; ++id) {
      if (const auto place = (slots.*read)(id)) all[id] = {place->worker, place->slot};
    }
    return all;
  };
  std::mt19937 random(1);
  for (int turn = 0; turn < 2000; ++turn) {
    const auto before = places(&Slots::of);
    slots.begin();
    std::vector<fastpath::Place> freed;
    for (const auto first = static_cast<Id>(random() % rows); const Id step : {0U, 1U, 5U}) {
      const Id id = (first + step) % rows;
      random() % 3 == 0 ? slots.remove(id, freed) : void(slots.put(id, random() % 2, freed));
    }
    const auto planned = places(&Slots::planned);
    std::set<Where> taken;
    for (const fastpath::Place place : freed)
      ASSERT_TRUE(taken.emplace(place.worker, place.slot).second);
    for (const auto& [id, where] : planned) {
      ASSERT_TRUE(taken.insert(where).second);
      ASSERT_LT(where.second, rows + 3) << "slots are used again";
    }
    ASSERT_EQ(places(&Slots::of), before);
    if (random() % 2 == 0) continue;
    slots.commit();
    ASSERT_EQ(places(&Slots::of), planned);
  }
}

}  // namespace
}  // namespace pscd::control
