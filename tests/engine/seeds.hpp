// PSCD_SEED=n runs a simulation with one seed, and PSCD_SEEDS=n with that many.
#pragma once

#include <gtest/gtest.h>

namespace pscd::test {

inline void for_each_seed(std::uint64_t usual_count, auto run) {
  const char* one = std::getenv("PSCD_SEED");
  const char* many = std::getenv("PSCD_SEEDS");
  const std::uint64_t first = one != nullptr ? std::stoull(one) : 1;
  const std::uint64_t count = one != nullptr    ? 1
                              : many != nullptr ? std::stoull(many)
                                                : usual_count;
  for (std::uint64_t seed = first; seed - first < count; ++seed) {
    run(seed);
    ASSERT_FALSE(testing::Test::HasFailure()) << "replay with PSCD_SEED=" << seed;
  }
}

}  // namespace pscd::test
