#include "fastpath/setup/hugepages.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>

namespace pscd::test {
namespace {

class FreeHugepages : public testing::Test {
 protected:
  FreeHugepages() {
    set(2048, 0);
    set(1048576, 0);
  }
  ~FreeHugepages() override { std::filesystem::remove_all(sysfs); }

  void set(int kib, int pages, const std::string& where = "kernel/mm",
           const char* file = "free_hugepages") const {
    const auto folder = sysfs / where / "hugepages" / ("hugepages-" + std::to_string(kib) + "kB");
    std::filesystem::create_directories(folder);
    std::ofstream(folder / file) << pages << '\n';
  }
  fastpath::Hugepages need(std::map<int, std::size_t> megabytes) const {
    return fastpath::Hugepages(std::move(megabytes), sysfs);
  }

  std::filesystem::path sysfs =
      std::filesystem::temp_directory_path() / ("pscd-sysfs-" + std::to_string(getpid()));
};

TEST_F(FreeHugepages, TheNeedIsGivenInEverySize) {
  set(2048, 10);
  EXPECT_FALSE(need({{-1, 131}}).enough());
  EXPECT_EQ(need({{-1, 131}}).need_and_supply(),
            "131 MB of hugepages (66 of 2 MB, or 1 of 1 GB), and this host has 20 MB free");
  EXPECT_EQ(need({{-1, 131}}).command(), "dpdk-hugepages.py --pagesize 2M --reserve 132M");
}

TEST_F(FreeHugepages, EverySizeCounts) {
  set(1048576, 1);
  EXPECT_TRUE(need({{-1, 1024}}).enough());
  EXPECT_FALSE(need({{-1, 1026}}).enough());
  set(2048, 1);
  EXPECT_TRUE(need({{-1, 1026}}).enough());
}

TEST_F(FreeHugepages, ThosePromisedToAnotherProcessDoNot) {
  set(2048, 100);
  set(2048, 60, "kernel/mm", "resv_hugepages");
  EXPECT_TRUE(need({{-1, 80}}).enough());
  EXPECT_FALSE(need({{-1, 81}}).enough());
}

TEST_F(FreeHugepages, EachNumaNodeMustHaveItsOwn) {
  set(2048, 300);
  set(2048, 300, "devices/system/node/node0");
  set(2048, 0, "devices/system/node/node1");
  EXPECT_TRUE(need({{0, 100}}).enough());
  EXPECT_FALSE(need({{0, 100}, {1, 100}}).enough());
  EXPECT_EQ(need({{1, 100}}).need_and_supply(),
            "100 MB of hugepages (50 of 2 MB, or 1 of 1 GB) on NUMA node 1, which has 0 MB free");
}

TEST_F(FreeHugepages, AKernelWithoutThemHasNone) {
  std::filesystem::remove_all(sysfs);
  EXPECT_FALSE(need({{0, 2}}).enough());
}

}  // namespace
}  // namespace pscd::test
