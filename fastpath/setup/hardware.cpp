#include "fastpath/setup/hardware.hpp"

#include <net/if.h>
#include <rte_pci.h>

#include <array>
#include <filesystem>
#include <fstream>

#include "fastpath/ports/device_string.hpp"

namespace pscd::fastpath {
namespace {

// Empty unless it is a PCI device.
std::filesystem::path pci_folder(const PortSpec& spec) {
  std::string name = device_name(spec.device);
  if (name.starts_with("pci:")) name.erase(0, 4);
  rte_pci_addr address{};
  if (rte_pci_addr_parse(name.c_str(), &address) != 0) return {};
  std::array<char, 32> whole{};
  rte_pci_device_name(&address, whole.data(), whole.size());
  return std::filesystem::path("/sys/bus/pci/devices") / whole.data();
}

}  // namespace

bool is_pci(const PortSpec& spec) { return !pci_folder(spec).empty(); }

std::string why_absent(const PortSpec& spec) {
  if (!spec.interface.empty() && if_nametoindex(spec.interface.c_str()) == 0)
    return std::string(absence) + "interface \"" + spec.interface + '"';
  std::error_code unreadable;
  const std::filesystem::path folder = pci_folder(spec);
  if (folder.empty() || std::filesystem::exists(folder, unreadable)) return {};
  return std::string(absence) + "PCI device " + folder.filename().string();
}

int numa_node_of(const PortSpec& spec) {
  const std::filesystem::path folder =
      spec.interface.empty() ? pci_folder(spec)
                             : std::filesystem::path("/sys/class/net") / spec.interface / "device";
  int node = -1;
  return !folder.empty() && std::ifstream(folder / "numa_node") >> node ? node : -1;
}

bool needs_physical_addresses(const PortSpec& spec) {
  const std::filesystem::path folder = pci_folder(spec);
  if (folder.empty()) return false;
  std::error_code unbound;
  const std::string driver = std::filesystem::read_symlink(folder / "driver", unbound).filename();
  std::string group;
  std::ifstream(folder / "iommu_group/name") >> group;
  return driver == "igb_uio" || driver == "uio_pci_generic" || group == "vfio-noiommu";
}

}  // namespace pscd::fastpath
