#include "fastpath/ports/pools.hpp"

#include <rte_errno.h>
#include <rte_mbuf_pool_ops.h>
#include <sys/mman.h>

#include "base/system.hpp"
#include "fastpath/worker/io/handoff_ring.hpp"

namespace pscd::fastpath {
namespace {

constexpr unsigned cache_size = RTE_MEMPOOL_CACHE_MAX_SIZE;
constexpr std::size_t page = 4096;
constexpr std::size_t buffer_overhead = RTE_CACHE_LINE_SIZE + sizeof(rte_mbuf);

// Without hugepages DPDK's heap is a shared file, which the kernel faults in, pins and frees a
// small page at a time. Private memory can have transparent hugepages, but no device can reach it.
int populate_from_private_memory(rte_mempool* pool) {
  const std::size_t size =
      std::size_t{pool->size} * (pool->header_size + pool->elt_size + pool->trailer_size);
  void* memory = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) return -errno;
  madvise(memory, size, MADV_HUGEPAGE);  // small pages will do if there are none
  madvise(memory, size, MADV_POPULATE_WRITE);
  const auto unmap = [](rte_mempool_memhdr* chunk, void*) { munmap(chunk->addr, chunk->len); };
  const int added = rte_mempool_populate_iova(pool, static_cast<char*>(memory), RTE_BAD_IOVA, size,
                                              unmap, nullptr);
  if (added <= 0) munmap(memory, size);
  return added < 0 || pool->populated_size == pool->size ? added : -ENOBUFS;
}

}  // namespace

Pools::Pools(const std::vector<PortPlan>& plans, std::size_t workers) {
  // An AF_XDP buffer fills its page exactly. So no buffer straddles two pages, and the pool is the
  // one contiguous array that the driver takes it for.
  xdp_.room = page - buffer_overhead;
  xdp_.paged = true;
  std::size_t longest = RTE_MBUF_DEFAULT_DATAROOM;
  for (const PortPlan& plan : plans) {
    (plan.uses_xdp() ? xdp_ : general_).buffers += plan.buffers;
    if (plan.spec.interface.empty()) kernel_ports_only_ = false;
    if (plan.uses_xdp()) continue;
    const bool packet_ring = !plan.spec.interface.empty();
    longest =
        std::max<std::size_t>(longest, packet_ring ? packet_slot_size(plan.mtu) : plan.mtu + 64);
  }
  // NICs count their buffers in units of up to 1 KiB, and round down.
  longest = RTE_ALIGN_CEIL(longest, 1024);
  general_.room = std::min<std::size_t>(RTE_PKTMBUF_HEADROOM + longest, UINT16_MAX);
  // A frame of either pool can wait in any worker's rings and any port's backlog.
  const std::size_t in_transit =
      workers * 2 * cache_size + workers * (workers - 1) * HandoffRing::size;
  for (Kind* kind : {&general_, &xdp_}) {
    if (kind->buffers > 0) kind->buffers += in_transit + ring_size;
  }
}

Pools::~Pools() {
  for (const Kind* kind : {&general_, &xdp_}) {
    for (const auto& [node, pool] : kind->pools) rte_mempool_free(pool);
  }
}

std::size_t Pools::megabytes() const {
  constexpr std::size_t for_dpdk = 32;
  constexpr std::size_t padding_and_ring = 512;
  std::size_t bytes = 0;
  for (const Kind* kind : {&general_, &xdp_}) {
    bytes += kind->buffers * (kind->room + buffer_overhead + padding_and_ring);
  }
  return for_dpdk + (bytes >> 20);
}

rte_mempool* Pools::get(Kind& kind, int numa_node) const {
  const bool huge = rte_eal_has_hugepages() != 0;
  if (numa_node < 0) numa_node = rte_socket_id_by_idx(0);
  const int node = huge ? numa_node : SOCKET_ID_ANY;  // without hugepages there is one heap
  rte_mempool*& pool = kind.pools[node];
  if (pool != nullptr) return pool;

  // Without hugepages, buffers may straddle pages. Keeping each within one page would waste half
  // the memory and rule out jumbo frames.
  unsigned flags = kind.paged ? RTE_MEMPOOL_F_NO_SPREAD : 0;
  if (!huge && !kind.paged) flags |= RTE_MEMPOOL_F_NO_IOVA_CONTIG;
  const std::string name = kind.name + std::to_string(node);
  pool = rte_mempool_create_empty(name.c_str(), static_cast<unsigned>(kind.buffers),
                                  static_cast<unsigned>(sizeof(rte_mbuf) + kind.room), cache_size,
                                  sizeof(rte_pktmbuf_pool_private), node, flags);
  check_code(pool == nullptr ? -rte_errno : 0, "making the packet pool");
  check_code(rte_mempool_set_ops_byname(pool, rte_mbuf_best_mempool_ops(), nullptr),
             "finding DPDK's mempool driver");
  rte_pktmbuf_pool_init(pool, nullptr);
  check_code(!huge && kernel_ports_only_ ? populate_from_private_memory(pool)
                                         : rte_mempool_populate_default(pool),
             "filling the packet pool");
  rte_mempool_obj_iter(pool, rte_pktmbuf_init, nullptr);
  return pool;
}

}  // namespace pscd::fastpath
