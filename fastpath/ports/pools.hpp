// The pools of packet buffers. One thread uses them at a time.
//
// A DPDK pool cannot grow, because some drivers register its memory once. So the ports that a node
// starts with share one pool, or one for each NUMA node, and a frame crosses between them without a
// copy. A later port takes the share of one that has closed, or else gets a pool of its own. No
// pool is ever freed, since its buffers can be anywhere among the workers.
#pragma once

#include <list>
#include <map>

#include "fastpath/ports/port.hpp"

namespace pscd::fastpath {

class Pools {
 public:
  // A port's share of a pool, which is free for another port once the last copy is destroyed.
  using Lease = std::shared_ptr<rte_mempool>;

  // Makes nothing yet, so DPDK need not have started.
  Pools(const std::vector<PortPlan>& first_ports, std::size_t workers,
        std::size_t hold_buffers = 0);

  // The memory that DPDK needs for itself and for the first ports, by NUMA node. That of -1 may be
  // on any node.
  std::map<int, std::size_t> megabytes() const;
  // A buffer holds the port's largest frame whole. Throws if there is no memory.
  Lease lease(const PortPlan& plan);

 private:
  struct Pool {
    int numa_node;
    std::size_t room = 0;       // in each buffer
    std::size_t for_ports = 0;  // the buffers that can be leased
    std::size_t leased = 0;
    bool needs_dpdk_memory = false;
    bool first = false;
    rte_mempool* made = nullptr;
  };

  static void make_room(Pool& pool, const PortPlan& plan);
  static bool suits(const Pool& pool, const PortPlan& plan);
  void merge_numa_nodes();
  void make(Pool& pool) const;

  std::size_t in_transit_;  // the buffers that each pool needs beyond those of its ports
  std::list<Pool> pools_;
};

}  // namespace pscd::fastpath
