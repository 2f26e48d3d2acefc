#include <gtest/gtest.h>

#include <random>

#include "tests/api/core/fuzz.hpp"
#include "tests/base/failing_new.hpp"

namespace pscd::test {
namespace {

TEST(CoreSeeded, AnySeriesOfCallsKeepsThePromisesAndAllocatesNothing) {
  static constexpr std::size_t plenty = 1'000'000;
  while_cores_exist = [](bool begins) {
    const std::size_t left = std::exchange(allocations_until_failure, begins ? plenty : 0);
    ASSERT_EQ(left, begins ? 0 : plenty);
  };
  for (unsigned seed = 0; seed < 300 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    std::vector<std::uint8_t> input(4000);
    for (std::uint8_t& byte : input) byte = static_cast<std::uint8_t>(random());
    LLVMFuzzerTestOneInput(input.data(), input.size());
  }
}

}  // namespace
}  // namespace pscd::test
