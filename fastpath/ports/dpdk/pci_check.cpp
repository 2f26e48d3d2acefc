#include "fastpath/ports/dpdk/pci_check.hpp"

#include <fcntl.h>
#include <rte_pci.h>
#include <unistd.h>

#include <array>
#include <fstream>

#include "fastpath/ports/device_string.hpp"
#include "fastpath/ports/port_spec.hpp"

namespace pscd::fastpath {
namespace {

std::string link_target(const std::filesystem::path& link) {
  std::error_code missing;
  return std::filesystem::read_symlink(link, missing).filename();
}

// DPDK shares the device with the first four, and maps it through the last two.
bool works_without_vfio(const std::string& driver) {
  return driver == "mlx5_core" || driver == "mlx4_core" || driver == "mana" || driver == "nfb" ||
         driver == "igb_uio" || driver == "uio_pci_generic";
}

bool is_network_controller(const std::filesystem::path& device) {
  std::string code;
  std::ifstream(device / "class") >> code;
  return code.starts_with("0x02");
}

std::string vfio_obstacle(const std::string& address, const std::string& group,
                          const HostPaths& host) {
  std::error_code missing;
  std::filesystem::path node = host.vfio / ("noiommu-" + group);
  if (!std::filesystem::exists(node, missing)) node = host.vfio / group;
  if (faccessat(AT_FDCWD, node.c_str(), R_OK | W_OK, AT_EACCESS) == 0) return {};
  const std::string error = std::generic_category().message(errno);
  return "cannot use " + node.string() + " for " + address + " (" + error +
         "): let the daemon read and write that file";
}

}  // namespace

std::optional<std::string> pci_address(const std::string& device) {
  rte_pci_addr address{};
  if (rte_pci_addr_parse(device_name(device).c_str(), &address) != 0) return std::nullopt;
  std::array<char, PCI_PRI_STR_SIZE> text{};
  rte_pci_device_name(&address, text.data(), text.size());
  return text.data();
}

// The kernel removes the `driver` link before vfio asks for a device back. So a device that is
// being unbound or unplugged is not taken again, although it is still listed.
std::string pci_obstacle(const std::string& address, const HostPaths& host) {
  const std::filesystem::path device = host.pci_devices / address;
  std::error_code missing;
  if (!std::filesystem::exists(device, missing))
    return std::string(absence) + "PCI device " + address;

  const std::string driver = link_target(device / "driver");
  const std::string group = link_target(device / "iommu_group");
  if (works_without_vfio(driver)) return {};
  if (driver == "vfio-pci" && !group.empty()) return vfio_obstacle(address, group, host);
  // The advice below would take a disk away from the kernel.
  if (!is_network_controller(device))
    return address + " is not a network device: see `dpdk-devbind.py --status-dev net`";

  const std::string bound =
      address + " is bound to " + (driver.empty() ? "no driver" : "the kernel's driver " + driver);
  const std::string bind = "run `dpdk-devbind.py --bind=vfio-pci " + address + '`';
  if (!group.empty()) return bound + ": " + bind;
  return bound + ", and has no IOMMU group: turn the IOMMU on in the firmware and the kernel " +
         "(intel_iommu=on), then " + bind;
}

}  // namespace pscd::fastpath
