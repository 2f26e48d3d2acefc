#include "fastpath/setup/eal.hpp"

#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_log.h>
#include <rte_vfio.h>

#include <algorithm>

#include "base/system.hpp"
#include "fastpath/ports/device_string.hpp"
#include "fastpath/ports/memif/workarounds.hpp"
#include "fastpath/setup/cpus.hpp"
#include "fastpath/setup/eal_shortcuts.hpp"
#include "fastpath/setup/hardware.hpp"

namespace pscd::fastpath {
namespace {

bool all_drivers_loaded = false;
bool user_sets_log_level = false;

// An allow list keeps DPDK from taking every NIC that it can. This address is on it so that the
// list is not empty, and each port adds its own when it is opened.
constexpr const char* no_such_device = "--allow=ffff:ff:1f.7";

struct UsersOptions {
  std::vector<std::string> memifs;  // the device strings of --vdev
  std::vector<std::string> others;
};

UsersOptions sort_options(const DataplaneSpec& spec) {
  constexpr std::string_view joined = "--vdev=";
  UsersOptions sorted;
  for (const std::string& word : spec.eal) {
    if (word.starts_with(joined) && memif::is_memif(word.substr(joined.size()))) {
      sorted.memifs.push_back(word.substr(joined.size()));
    } else if (!sorted.others.empty() && sorted.others.back() == "--vdev" &&
               memif::is_memif(word)) {
      sorted.others.pop_back();
      sorted.memifs.push_back(word);
    } else {
      sorted.others.push_back(word);
    }
  }
  return sorted;
}

std::vector<std::string> arguments(const DataplaneSpec& spec, const std::vector<PortSpec>& ports,
                                   EalMemory memory, const Cpus& cpus) {
  const auto given = [&](std::string_view option) { return has_eal_option(spec, option); };
  std::vector<std::string> words{"pscd", "--log-level=*:error"};
  // DPDK 25.11 refuses an option that is repeated.
  const auto add = [&](const std::string& option) {
    if (!given(option.substr(0, option.find('=')))) words.push_back(option);
  };
  if (!given("--telemetry")) add("--no-telemetry");
  if (!given("-l") && !given("-c") && !given("--lcores")) words.push_back(lcores_option(cpus));

  // Either way no file is shared, so several daemons can run on one host.
  if (!memory.hugepages) {
    for (const char* option : {"--no-huge", "--no-shconf"}) add(option);
    if (!given("-m")) words.push_back("-m" + std::to_string(memory.megabytes));
  } else if (given("--legacy-mem")) {
    for (const char* option : {"--huge-unlink", "--no-shconf"}) add(option);
  } else {
    add("--in-memory");
  }

  if (memory.hugepages && std::ranges::any_of(ports, needs_physical_addresses))
    add("--iova-mode=pa");
  if (all_drivers_loaded && !given("-a") && !given("--allow")) {
    const bool blocks = given("-b") || given("--block");  // DPDK takes only one kind of list
    add(memory.hugepages && !blocks ? no_such_device : "--no-pci");
  }
  std::ranges::copy(sort_options(spec).others, std::back_inserter(words));
  return words;
}

}  // namespace

bool has_eal_option(const DataplaneSpec& spec, std::string_view option) {
  return std::ranges::any_of(spec.eal, [&](auto& word) { return word.starts_with(option); });
}

std::string whole_device(const DataplaneSpec& spec, const std::string& device) {
  const UsersOptions options = sort_options(spec);
  for (const std::string& memif : options.memifs) {
    if (device_name(memif) == device_name(device)) return memif;
  }
  return device;
}

void prepare_eal_for(const PortSpec& port) {
  if (!all_drivers_loaded) all_drivers_loaded = load_driver_for(port, RTE_EAL_PMD_PATH);
  // A memif client reports every attempt to connect as an error.
  if (!user_sets_log_level) rte_log_set_level_pattern("pmd.net.memif", RTE_LOG_CRIT);
  // DPDK looks for the vfio module only as it starts.
  if (is_pci(port) && rte_vfio_is_enabled("vfio") == 0) rte_vfio_enable("vfio");
}

void start_eal(const DataplaneSpec& spec, const std::vector<PortSpec>& ports, EalMemory memory) {
  const Cpus cpus = slow_path_cpus(thread_affinity(), spec.cores);
  // DPDK's own threads inherit this thread's affinity.
  check_errno(set_thread_affinity(cpus) ? 0 : -1, "setting the CPU affinity");
  const auto drivers = needed_drivers(spec, ports, RTE_EAL_PMD_PATH);
  all_drivers_loaded = drivers.empty();
  user_sets_log_level = has_eal_option(spec, "--log-level");
  std::vector<std::string> words = arguments(spec, ports, memory, cpus);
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
}

}  // namespace pscd::fastpath
