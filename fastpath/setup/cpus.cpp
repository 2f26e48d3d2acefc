#include "fastpath/setup/cpus.hpp"

#include <sched.h>

#include <vector>

#include "base/system.hpp"

namespace pscd::fastpath {
namespace {

// DPDK keeps CPUs in a cpu_set_t. RTE_MAX_LCORE limits only the numbers of its lcores.
constexpr std::uint32_t cpus_known_to_dpdk = CPU_SETSIZE;

bool dpdk_can_name_one(const Cpus& cpus) {
  return !cpus.empty() && *cpus.begin() < cpus_known_to_dpdk;
}

}  // namespace

Cpus thread_affinity() {
  constexpr std::size_t most_sets = 1024;
  std::vector<cpu_set_t> mask(1);
  const auto bytes = [&] { return mask.size() * sizeof(cpu_set_t); };
  while (sched_getaffinity(0, bytes(), mask.data()) != 0) {
    if (errno != EINVAL || mask.size() == most_sets) check_errno(-1, "reading the CPU affinity");
    mask.resize(2 * mask.size());
  }
  Cpus cpus;
  for (std::uint32_t cpu = 0; cpu < mask.size() * CPU_SETSIZE; ++cpu) {
    if (CPU_ISSET_S(cpu, bytes(), mask.data())) cpus.insert(cpu);
  }
  return cpus;
}

bool set_thread_affinity(const Cpus& cpus) {
  std::vector<cpu_set_t> mask(cpus.empty() ? 1 : *cpus.rbegin() / CPU_SETSIZE + 1);
  const std::size_t bytes = mask.size() * sizeof(cpu_set_t);
  for (const std::uint32_t cpu : cpus) CPU_SET_S(cpu, bytes, mask.data());
  return sched_setaffinity(0, bytes, mask.data()) == 0;
}

Cpus slow_path_cpus(const Cpus& allowed, std::span<const std::uint32_t> worker_cores) {
  Cpus spare = allowed;
  for (const std::uint32_t core : worker_cores) spare.erase(core);
  return dpdk_can_name_one(spare) ? spare : allowed;
}

// No ranges: DPDK's parser takes RTE_MAX_LCORE to mean "none", and so reads "128-255" as "255".
std::string lcores_option(const Cpus& cpus) {
  if (!dpdk_can_name_one(cpus)) {
    throw std::runtime_error("DPDK needs a CPU numbered below " +
                             std::to_string(cpus_known_to_dpdk) +
                             ", and the affinity of this process has none");
  }
  std::string list;
  for (const std::uint32_t cpu : cpus) {
    if (cpu < cpus_known_to_dpdk) list += (list.empty() ? "" : ",") + std::to_string(cpu);
  }
  return "--lcores=0@(" + list + ')';
}

}  // namespace pscd::fastpath
