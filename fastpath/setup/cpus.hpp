// CPU affinity for any CPU number. A plain cpu_set_t ends at 1023, and the kernel refuses one on a
// host that can have more CPUs than that.
#pragma once

#include <cstdint>
#include <set>
#include <span>
#include <string>

namespace pscd::fastpath {

using Cpus = std::set<std::uint32_t>;

// Both are about the calling thread. Setting fails if it may run on none of the CPUs.
Cpus thread_affinity();
[[nodiscard]] bool set_thread_affinity(const Cpus& cpus);

// Returns the allowed CPUs that have no worker. If that leaves none that DPDK can name, it returns
// all the allowed ones.
Cpus slow_path_cpus(const Cpus& allowed, std::span<const std::uint32_t> worker_cores);

// The EAL option that lets DPDK's main lcore run on these CPUs. Throws if it can name none of them.
std::string lcores_option(const Cpus& cpus);

}  // namespace pscd::fastpath
