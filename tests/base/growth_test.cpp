#include "base/growth.hpp"

#include <gtest/gtest.h>

namespace pscd {
namespace {

TEST(Growth, TheOwnerKeepsItsItemsIncludingThoseAddedMeanwhile) {
  std::vector<int> small{1, 2};
  std::vector<int> large(10);
  small.reserve(3);
  Growth growth;
  growth.reserve(small, 10);
  growth.reserve(large, 10);
  const int* unmoved = large.data();
  EXPECT_EQ(small.capacity(), 3U);
  small.push_back(3);
  growth.move_all();
  EXPECT_EQ(large.data(), unmoved);
  EXPECT_EQ(small, (std::vector{1, 2, 3}));
  EXPECT_EQ(small.capacity(), 10U);
}

}  // namespace
}  // namespace pscd
