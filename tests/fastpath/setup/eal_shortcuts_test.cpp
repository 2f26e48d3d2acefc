// Which of DPDK's plug-ins a node loads.
#include "fastpath/setup/eal_shortcuts.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <set>

namespace pscd::test {
namespace {

class NeededDrivers : public testing::Test {
 protected:
  using Names = std::set<std::string>;

  void SetUp() override {
    std::filesystem::create_directory(folder);
    for (const char* name : {"bus_pci", "bus_vdev", "mempool_ring", "net_af_packet", "net_af_xdp",
                             "net_i40e", "net_memif", "net_tap"}) {
      const std::string file = std::string("librte_") + name + ".so.23";
      std::ofstream(folder / (file + ".0")).put('x');
      std::filesystem::create_symlink(file + ".0", folder / file);
    }
  }
  void TearDown() override { std::filesystem::remove_all(folder); }

  static fastpath::PortSpec device(const char* name) {
    fastpath::PortSpec port;
    port.device = name;
    return port;
  }
  static fastpath::PortSpec interface(fastpath::Driver driver) {
    fastpath::PortSpec port;
    port.interface = "eth0";
    port.driver = driver;
    return port;
  }

  Names loaded(const std::vector<fastpath::PortSpec>& ports) const {
    Names names;
    for (const auto& path : fastpath::needed_drivers(spec, ports, folder)) {
      const std::string file = path.filename();
      EXPECT_TRUE(names.insert(file.substr(0, file.find('.'))).second) << file;
    }
    return names;
  }

  const Names all{};
  fastpath::DataplaneSpec spec;
  std::filesystem::path folder =
      std::filesystem::temp_directory_path() / ("pscd-plug-ins-" + std::to_string(getpid()));
};

TEST_F(NeededDrivers, AreThoseOfThePorts) {
  EXPECT_EQ(
      loaded({interface(fastpath::Driver::af_xdp), device("net_memif0"), device("net_memif1")}),
      (Names{"librte_bus_vdev", "librte_mempool_ring", "librte_net_memif"}));
  EXPECT_EQ(loaded({interface(fastpath::Driver::af_packet)}),
            (Names{"librte_bus_vdev", "librte_mempool_ring"}));
}

TEST_F(NeededDrivers, AreAllForADeviceOfAnotherKind) {
  EXPECT_EQ(loaded({device("net_memif0"), device("0000:3b:00.0")}), all);
  EXPECT_EQ(loaded({device("net_memif0"), device("net_tap0")}), all);
}

TEST_F(NeededDrivers, AreAllIfTheUserGivesOptions) {
  spec.eal = {"--mbuf-pool-ops-name=stack"};
  EXPECT_EQ(loaded({device("net_memif0")}), all);
}

TEST_F(NeededDrivers, AreAllIfOneIsNotFound) {
  EXPECT_EQ(loaded({device("net_null0")}), all);
  EXPECT_TRUE(fastpath::needed_drivers(spec, {device("net_memif0")}, folder / "absent").empty());
}

}  // namespace
}  // namespace pscd::test
