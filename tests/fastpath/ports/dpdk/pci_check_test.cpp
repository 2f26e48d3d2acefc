// A folder stands in for sysfs.
#include "fastpath/ports/dpdk/pci_check.hpp"

#include <gmock/gmock.h>

#include <fstream>

#include "fastpath/ports/dpdk/open_attempt.hpp"

namespace pscd::test {
namespace {

class PciCheck : public testing::Test {
 protected:
  PciCheck() { std::filesystem::create_directories(host.vfio); }
  ~PciCheck() override { std::filesystem::remove_all(root); }

  void plug(const std::string& driver, bool iommu = true, const char* code = "0x020000") {
    const auto device = host.pci_devices / address;
    std::filesystem::remove_all(device);
    std::filesystem::create_directories(device);
    std::ofstream(device / "class") << code << '\n';
    if (!driver.empty()) std::filesystem::create_symlink("../drivers/" + driver, device / "driver");
    if (iommu) std::filesystem::create_symlink("../iommu_groups/12", device / "iommu_group");
  }
  std::string obstacle() const { return fastpath::pci_obstacle(address, host); }

  // Counts the probes, each of which fails.
  std::string attempt(Duration at, std::optional<std::uint32_t> mtu = {}) {
    fastpath::PortSpec spec;
    spec.device = address;
    spec.mtu = mtu;
    try {
      fastpath::OpenAttempt(spec, Instant{} + at, host).run([&] {
        ++probes;
        throw std::runtime_error("the probe failed");
      });
    } catch (const std::exception& error) {
      return error.what();
    }
    return {};
  }

  const std::string address = "0000:03:00.0";
  const std::filesystem::path root = testing::TempDir() + "pscd-sysfs-" + std::to_string(getpid());
  const fastpath::HostPaths host{root / "devices", root / "vfio"};
  int probes = 0;
};

TEST_F(PciCheck, AnAddressIsSpelledAsInSysfs) {
  EXPECT_EQ(fastpath::pci_address("3b:00.1,key=value"), "0000:3b:00.1");
  EXPECT_EQ(fastpath::pci_address("0000:3B:00.1"), "0000:3b:00.1");
  for (const char* other : {"net_null0", "", "../../etc", "00:00"})
    EXPECT_EQ(fastpath::pci_address(other), std::nullopt) << other;
}

TEST_F(PciCheck, EachObstacleNamesItsRemedy) {
  EXPECT_EQ(obstacle(), "this host has no PCI device 0000:03:00.0");
  plug("i40e");
  EXPECT_EQ(obstacle(),
            "0000:03:00.0 is bound to the kernel's driver i40e: run `dpdk-devbind.py "
            "--bind=vfio-pci 0000:03:00.0`");
  plug("");
  EXPECT_THAT(obstacle(), testing::HasSubstr("is bound to no driver: run `dpdk-devbind.py"));
  plug("i40e", false);
  EXPECT_THAT(obstacle(), testing::HasSubstr("has no IOMMU group: turn the IOMMU on"));
  plug("vfio-pci");
  EXPECT_THAT(obstacle(), testing::HasSubstr("vfio/12 for 0000:03:00.0 (No such file"));
}

TEST_F(PciCheck, NobodyIsToldToUnbindADisk) {
  plug("nvme", true, "0x010802");
  EXPECT_THAT(obstacle(), testing::HasSubstr("is not a network device"));
  EXPECT_THAT(obstacle(), testing::Not(testing::HasSubstr("--bind")));
}

TEST_F(PciCheck, ADeviceThatDpdkCanReachPasses) {
  for (const char* driver : {"mlx5_core", "uio_pci_generic"}) {
    plug(driver, false);
    EXPECT_EQ(obstacle(), "");
  }
  plug("vfio-pci");
  for (const char* node : {"12", "noiommu-12"}) {
    std::ofstream(host.vfio / node).put('\n');
    EXPECT_EQ(obstacle(), "");
    std::filesystem::remove(host.vfio / node);
  }
}

TEST_F(PciCheck, AFailedProbeIsRepeatedEverLessOftenUntilSomethingChanges) {
  plug("mlx5_core");
  for (Duration at{}; at < 60s; at += 500ms) EXPECT_EQ(attempt(at), "the probe failed");
  EXPECT_EQ(probes, 11) << "after 0.5, 1, 2 and 4 s, and then every 8 s";
  attempt(60s, 1500);
  EXPECT_EQ(probes, 12) << "its settings changed";
  plug("");
  EXPECT_THAT(attempt(60s, 1500), testing::HasSubstr("no driver"));
  plug("mlx5_core");
  attempt(60s, 1500);
  EXPECT_EQ(probes, 13) << "it was bound again";
}

}  // namespace
}  // namespace pscd::test
