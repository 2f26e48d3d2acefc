#include "fastpath/setup/hardware.hpp"

#include <net/if.h>

#include <filesystem>
#include <fstream>

#include "fastpath/ports/device_string.hpp"
#include "fastpath/ports/dpdk/pci_check.hpp"
#include "fastpath/ports/kernel/interface.hpp"

namespace pscd::fastpath {
namespace {

// Empty unless it is a PCI device.
std::filesystem::path pci_folder(const PortSpec& spec) {
  const auto address = pci_address(spec.device);
  return address ? HostPaths().pci_devices / *address : std::filesystem::path();
}

std::string driver_of(const std::filesystem::path& device) {
  std::error_code unbound;
  return std::filesystem::read_symlink(device / "driver", unbound).filename();
}

}  // namespace

bool is_pci(const PortSpec& spec) { return !pci_folder(spec).empty(); }

std::string why_absent(const PortSpec& spec) {
  if (!spec.interface.empty() && if_nametoindex(spec.interface.c_str()) == 0)
    return no_such_interface(spec.interface);
  std::error_code unreadable;
  const std::filesystem::path folder = pci_folder(spec);
  if (folder.empty() || std::filesystem::exists(folder, unreadable)) return {};
  return pci_obstacle(folder.filename());
}

std::string why_misnamed(const PortSpec& spec) {
  const std::string name = device_name(spec.device);
  if (name.empty() || is_pci(spec) || name.starts_with("net_")) return {};
  if (resembles_pci_address(name)) return "a PCI address has the form 0000:3b:00.1";
  if (if_nametoindex(name.c_str()) == 0) return {};
  return name + " is a kernel interface, so it needs the key \"interface\"";
}

// Whether the daemon may use a device under vfio depends on who runs it, so that is not asked.
std::string why_unusable(const PortSpec& spec) {
  const std::filesystem::path folder = pci_folder(spec);
  if (folder.empty()) return spec.device.empty() ? why_absent(spec) : why_misnamed(spec);
  return driver_of(folder) == "vfio-pci" ? "" : pci_obstacle(folder.filename());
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
  const std::string driver = driver_of(folder);
  std::string group;
  std::ifstream(folder / "iommu_group/name") >> group;
  return driver == "igb_uio" || driver == "uio_pci_generic" || group == "vfio-noiommu";
}

}  // namespace pscd::fastpath
