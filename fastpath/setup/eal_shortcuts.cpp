#include "fastpath/setup/eal_shortcuts.hpp"

#include <dirent.h>
#include <rte_cycles.h>

#include <algorithm>
#include <ctime>
#include <set>

#include "fastpath/ports/interpose.hpp"

namespace pscd::fastpath {
namespace {

thread_local bool shortens_calibration = false;
thread_local bool hides_plug_ins = false;

// Empty unless the driver is one that is known to need no other.
std::string plug_in_for(const PortSpec& port) {
  for (const char* driver : {"net_memif", "net_null", "net_pcap", "net_vhost"}) {
    if (port.device.starts_with(driver)) return driver;
  }
  return {};
}

}  // namespace

std::vector<std::filesystem::path> needed_drivers(const DataplaneSpec& spec,
                                                  const std::vector<PortSpec>& ports,
                                                  const std::filesystem::path& folder) {
  std::set<std::string> names{"bus_vdev", "mempool_ring"};
  for (const PortSpec& port : ports) {
    if (port.interface.empty()) names.insert(plug_in_for(port));
  }
  if (!spec.eal.empty() || names.contains("")) return {};

  // The names end in ".so", or without the development package in ".so" and a version.
  std::vector<std::filesystem::path> files;
  std::error_code no_folder;
  for (const auto& entry : std::filesystem::directory_iterator(folder, no_folder)) {
    const std::string file = entry.path().filename();
    const auto is_this = [&](auto& name) { return file.starts_with("librte_" + name + ".so"); };
    if (entry.exists() && std::erase_if(names, is_this) > 0) files.push_back(entry.path());
  }
  if (!names.empty()) files.clear();
  return files;
}

// A driver registers itself as it is loaded. One that fails to load shows as a device that has
// none.
bool load_driver_for(const PortSpec& port, const std::filesystem::path& folder) {
  if (!port.interface.empty()) return false;
  const std::string name = plug_in_for(port);
  const std::string prefix = name.empty() ? "librte_" : "librte_" + name + ".so";
  std::error_code no_folder;
  for (const auto& entry : std::filesystem::directory_iterator(folder, no_folder)) {
    if (entry.path().filename().string().starts_with(prefix))
      dlopen(entry.path().c_str(), RTLD_NOW);
  }
  return name.empty();
}

EalShortcuts::EalShortcuts(bool named_drivers_only) {
  shortens_calibration = true;
  hides_plug_ins = named_drivers_only;
}

EalShortcuts::~EalShortcuts() { shortens_calibration = hides_plug_ins = false; }

}  // namespace pscd::fastpath

PSCD_INTERPOSED DIR* opendir(const char* name) {
  DIR* folder = PSCD_REAL(opendir)(name);
  if (folder != nullptr && pscd::fastpath::hides_plug_ins &&
      std::string_view(name) == RTE_EAL_PMD_PATH) {
    while (readdir(folder) != nullptr) continue;
  }
  return folder;
}

// DPDK divides by the time that really passed, so a shorter sleep gives the same rate. The
// sleeps of drivers that wait for their hardware come once the rate is known, and are left whole.
PSCD_INTERPOSED int nanosleep(const timespec* duration, timespec* remaining) {
  static constexpr timespec calibration{0, 5'000'000};
  if (pscd::fastpath::shortens_calibration && rte_get_tsc_hz() == 0 && duration->tv_sec == 0 &&
      duration->tv_nsec == 100'000'000) {
    duration = &calibration;
  }
  // This is how the C library implements it. PSCD_REAL is not used, because the workers nap through
  // here and dlsym takes a lock.
  const int error = clock_nanosleep(CLOCK_REALTIME, 0, duration, remaining);
  if (error == 0) return 0;
  errno = error;
  return -1;
}
