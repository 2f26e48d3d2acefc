// CPU numbers beyond DPDK's 128 lcores and beyond a cpu_set_t.
#include "fastpath/setup/cpus.hpp"

#include <gtest/gtest.h>

#include <thread>
#include <vector>

namespace pscd::test {
namespace {

using fastpath::Cpus;
using fastpath::lcores_option;

Cpus left_by_workers(const Cpus& allowed, const std::vector<std::uint32_t>& cores) {
  return fastpath::slow_path_cpus(allowed, cores);
}

TEST(Cpus, DpdkIsToldOfThoseAbove127) {
  EXPECT_EQ(lcores_option({0, 127, 128, 129, 130, 1023}), "--lcores=0@(0,127,128,129,130,1023)");
  EXPECT_EQ(lcores_option({192, 193}), "--lcores=0@(192,193)");
}

TEST(Cpus, DpdkIsNotToldOfThoseThatItsParserRefuses) {
  EXPECT_EQ(lcores_option({1023, 1024, 4000}), "--lcores=0@(1023)");
  EXPECT_THROW(lcores_option({1024, 4000}), std::runtime_error);
}

TEST(Cpus, TheSlowPathKeepsOffTheWorkersCoresIfItCan) {
  EXPECT_EQ(left_by_workers({2, 200, 201, 2000}, {2, 201, 900}), (Cpus{200, 2000}));
  EXPECT_EQ(left_by_workers({200, 201}, {200, 201}), (Cpus{200, 201}));
  EXPECT_EQ(left_by_workers({200, 2000}, {200}), (Cpus{200, 2000}));
}

TEST(Cpus, AThreadIsPinnedOnlyToCpusThatExist) {
  std::jthread([] {
    constexpr std::uint32_t absent = 1U << 16;
    const std::uint32_t last = *fastpath::thread_affinity().rbegin();
    EXPECT_FALSE(fastpath::set_thread_affinity({absent + last}));
    EXPECT_TRUE(fastpath::set_thread_affinity({last, absent}));
    EXPECT_EQ(fastpath::thread_affinity(), Cpus{last});
    EXPECT_EQ(sched_getcpu(), static_cast<int>(last));
  }).join();
}

}  // namespace
}  // namespace pscd::test
