#include "fastpath/setup/eal.hpp"

#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_log.h>
#include <rte_pci.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "base/system.hpp"
#include "fastpath/ports/device_string.hpp"
#include "fastpath/setup/cpus.hpp"
#include "fastpath/setup/eal_shortcuts.hpp"

namespace pscd::fastpath {
namespace {

// Returns the number that follows `label` in a file such as /proc/meminfo.
std::size_t figure(const std::filesystem::path& file, std::string_view label) {
  std::size_t value = 0;
  std::ifstream text(file);
  for (std::string word; text >> word;) {
    if (word == label) text >> value;
  }
  return value;
}

// Counts the NUMA node that has least, since any node may have to hold the pools of a port.
std::size_t free_huge_megabytes() {
  std::size_t pages = figure("/proc/meminfo", "HugePages_Free:");
  std::error_code no_numa;
  for (const auto& node :
       std::filesystem::directory_iterator("/sys/devices/system/node", no_numa)) {
    const std::filesystem::path file = node.path() / "meminfo";
    const bool has_some = figure(file, "HugePages_Total:") > 0;
    if (has_some) pages = std::min(pages, figure(file, "HugePages_Free:"));
  }
  return pages * figure("/proc/meminfo", "Hugepagesize:") / 1024;
}

std::vector<std::string> arguments(const DataplaneSpec& spec, const std::vector<PortSpec>& ports,
                                   std::size_t megabytes, const Cpus& cpus) {
  const auto given = [&](std::string_view option) {
    return std::ranges::any_of(spec.eal, [&](auto& word) { return word.starts_with(option); });
  };
  std::vector<std::string> words{"pscd", "--no-telemetry", "--log-level=*:error"};
  if (!given("-l") && !given("-c") && !given("--lcores")) words.push_back(lcores_option(cpus));

  // Either way no file is shared, so several daemons can run on one host.
  if (given("--no-huge") || free_huge_megabytes() < megabytes) {
    words.insert(words.end(), {"--no-huge", "--no-shconf"});
    if (!given("-m")) words.push_back("-m" + std::to_string(megabytes));
  } else if (given("--legacy-mem")) {
    words.insert(words.end(), {"--huge-unlink", "--no-shconf"});
  } else {
    words.emplace_back("--in-memory");
  }

  bool pci = given("-a") || given("--allow");
  for (const PortSpec& port : ports) {
    rte_pci_addr address{};
    if (rte_pci_addr_parse(device_name(port.device).c_str(), &address) == 0) {
      words.push_back("--allow=" + port.device);
      pci = true;
    }
  }
  if (!pci) words.emplace_back("--no-pci");
  words.insert(words.end(), spec.eal.begin(), spec.eal.end());
  return words;
}

}  // namespace

void start_eal(const DataplaneSpec& spec, const std::vector<PortSpec>& ports,
               std::size_t megabytes) {
  const Cpus cpus = slow_path_cpus(thread_affinity(), spec.cores);
  // DPDK's own threads inherit this thread's affinity.
  check_errno(set_thread_affinity(cpus) ? 0 : -1, "setting the CPU affinity");
  std::vector<std::string> words = arguments(spec, ports, megabytes, cpus);
  const auto drivers = needed_drivers(spec, ports, RTE_EAL_PMD_PATH);
  for (const auto& file : drivers) words.insert(words.end(), {"-d", file});
  std::vector<char*> argv;
  argv.reserve(words.size());
  for (std::string& word : words) argv.push_back(word.data());
  rte_openlog_stream(stderr);
  optind = 1;
  if (const EalShortcuts shortcuts(!drivers.empty());
      rte_eal_init(static_cast<int>(argv.size()), argv.data()) < 0) {
    throw std::runtime_error(
        std::string("DPDK did not start (see above, and check dataplane.eal): ") +
        rte_strerror(rte_errno));
  }
  check_errno(set_thread_affinity(cpus) ? 0 : -1, "restoring the CPU affinity");
  // A memif client reports every attempt to connect as an error.
  const auto sets_level = [](const std::string& word) { return word.starts_with("--log-level"); };
  if (std::ranges::none_of(spec.eal, sets_level)) {
    rte_log_set_level_pattern("pmd.net.memif", RTE_LOG_CRIT);
  }
}

}  // namespace pscd::fastpath
