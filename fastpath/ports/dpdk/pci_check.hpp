// Tells from sysfs whether DPDK could take a PCI device. This is cheap and silent, and needs no
// EAL.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace pscd::fastpath {

struct HostPaths {
  std::filesystem::path pci_devices = "/sys/bus/pci/devices";
  std::filesystem::path vfio = "/dev/vfio";
};

// The address in a device string, as sysfs spells it. Nothing if the device is not on PCI.
std::optional<std::string> pci_address(const std::string& device);

// What stands in the way, with its remedy. Empty if nothing does.
std::string pci_obstacle(const std::string& address, const HostPaths& host = {});

}  // namespace pscd::fastpath
