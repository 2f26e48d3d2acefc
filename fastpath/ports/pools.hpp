// The pools of packet buffers.
#pragma once

#include <bit>
#include <map>

#include "fastpath/ports/port.hpp"

namespace pscd::fastpath {

// An AF_XDP buffer is one page, less DPDK's and the kernel's headers and what a veth reserves.
inline constexpr std::uint32_t largest_xdp_mtu = 3400;

// A slot of an af_packet ring, with room for the kernel's header.
constexpr std::uint32_t packet_slot_size(std::uint32_t mtu) { return std::bit_ceil(mtu + 128); }

// Ports of one kind on one NUMA node share a pool, so a frame crosses between them without a copy.
// A buffer holds the largest frame whole: nothing is ever chained.
class Pools {
 public:
  Pools(const std::vector<PortPlan>& plans, std::size_t workers);
  ~Pools();
  Pools(const Pools&) = delete;
  Pools& operator=(const Pools&) = delete;

  // The memory that DPDK needs for itself and for the pools of one NUMA node.
  std::size_t megabytes() const;

  rte_mempool* general(int numa_node) { return get(general_, numa_node); }
  rte_mempool* for_xdp(int numa_node) { return get(xdp_, numa_node); }

 private:
  struct Kind {
    const char* name;
    std::size_t buffers = 0;
    std::size_t room = 0;
    bool paged = false;  // each buffer is one page
    std::map<int, rte_mempool*> pools{};
  };

  rte_mempool* get(Kind& kind, int numa_node) const;

  bool kernel_ports_only_ = true;
  Kind general_{"general"};
  Kind xdp_{"xdp"};
};

}  // namespace pscd::fastpath
