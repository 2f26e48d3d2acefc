#include "fastpath/ports/pools.hpp"

#include <rte_errno.h>
#include <rte_mbuf_pool_ops.h>
#include <sys/mman.h>

#include <algorithm>

#include "base/system.hpp"

namespace pscd::fastpath {
namespace {

int pools_made = 0;  // DPDK wants each to have a name of its own

constexpr unsigned cache_size = RTE_MEMPOOL_CACHE_MAX_SIZE;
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

// NICs count their buffers in units of up to 1 KiB, and round down.
std::size_t room_for(const PortPlan& plan) {
  const std::size_t longest = std::max<std::size_t>(RTE_MBUF_DEFAULT_DATAROOM, plan.mtu + 64);
  return std::min<std::size_t>(RTE_PKTMBUF_HEADROOM + RTE_ALIGN_CEIL(longest, 1024), UINT16_MAX);
}

}  // namespace

// A frame of any pool can wait in any worker's cache, rings and hold buffer, and in a port's
// backlog.
Pools::Pools(const std::vector<PortPlan>& first_ports, std::size_t workers,
             std::size_t hold_buffers)
    : in_transit_(workers * (2 * cache_size + hold_buffers) +
                  workers * (workers - 1) * HandoffRing::size + ring_size) {
  for (const PortPlan& plan : first_ports) {
    const auto found = std::ranges::find(pools_, plan.numa_node, &Pool::numa_node);
    Pool& pool = found != pools_.end() ? *found : pools_.emplace_back(Pool{plan.numa_node});
    pool.first = true;
    make_room(pool, plan);
  }
  merge_numa_nodes();
}

void Pools::make_room(Pool& pool, const PortPlan& plan) {
  pool.room = std::max(pool.room, room_for(plan));
  pool.for_ports += plan.buffers;
  pool.needs_dpdk_memory = pool.needs_dpdk_memory || plan.needs_dpdk_memory;
}

// The ports that are on no NUMA node join those of one that is.
void Pools::merge_numa_nodes() {
  const auto anywhere = std::ranges::find(pools_, -1, &Pool::numa_node);
  if (anywhere == pools_.end() || pools_.size() == 1) return;
  const Pool merged = *anywhere;
  pools_.erase(anywhere);
  Pool& into = pools_.front();
  into.room = std::max(into.room, merged.room);
  into.for_ports += merged.for_ports;
  into.needs_dpdk_memory = into.needs_dpdk_memory || merged.needs_dpdk_memory;
}

std::map<int, std::size_t> Pools::megabytes() const {
  constexpr std::size_t for_dpdk = 32;
  constexpr std::size_t padding_and_ring = 512;
  std::map<int, std::size_t> all;
  for (const Pool& pool : pools_) {
    const std::size_t each = pool.room + buffer_overhead + padding_and_ring;
    all[pool.numa_node] += for_dpdk + ((pool.for_ports + in_transit_) * each >> 20);
  }
  if (all.empty()) all[-1] = for_dpdk;
  return all;
}

bool Pools::suits(const Pool& pool, const PortPlan& plan) {
  return pool.leased + plan.buffers <= pool.for_ports && pool.room >= room_for(plan) &&
         (pool.needs_dpdk_memory || !plan.needs_dpdk_memory);
}

Pools::Lease Pools::lease(const PortPlan& plan) {
  Pool* best = nullptr;
  for (Pool& pool : pools_) {
    if (!suits(pool, plan)) continue;
    if (best == nullptr || (pool.numa_node == plan.numa_node && best->numa_node != plan.numa_node))
      best = &pool;
  }
  if (best == nullptr) {
    std::list<Pool> added{Pool{plan.numa_node}};
    make_room(added.front(), plan);
    make(added.front());
    best = &added.front();
    pools_.splice(pools_.end(), added);
  }
  if (best->made == nullptr) make(*best);
  best->leased += plan.buffers;
  return {best->made, [best, buffers = plan.buffers](rte_mempool*) { best->leased -= buffers; }};
}

// Hugepages were counted for the first ports. A later port takes some only if it must.
void Pools::make(Pool& pool) const {
  const bool huge = rte_eal_has_hugepages() != 0;
  const bool from_dpdk = pool.needs_dpdk_memory || (huge && pool.first);
  // Without hugepages, buffers may straddle pages. Keeping each within one page would waste half
  // the memory and rule out jumbo frames. Such a buffer has no address for DMA.
  const unsigned flags = huge && from_dpdk ? 0 : RTE_MEMPOOL_F_NO_IOVA_CONTIG;
  const int node = huge && from_dpdk && pool.numa_node >= 0 ? pool.numa_node : SOCKET_ID_ANY;
  const std::string name = "packets" + std::to_string(pools_made++);
  const std::size_t buffers = pool.for_ports + in_transit_;
  std::string doing = "making a pool of " +
                      std::to_string(buffers * (pool.room + buffer_overhead) >> 20) +
                      " MB for its packets";
  if (from_dpdk && huge) doing += " from hugepages";
  if (from_dpdk && !huge)
    doing += " in DPDK's heap, which is sized at start (restart, or give the port a lower mtu)";
  std::unique_ptr<rte_mempool, void (*)(rte_mempool*)> made(
      rte_mempool_create_empty(name.c_str(), static_cast<unsigned>(buffers),
                               static_cast<unsigned>(sizeof(rte_mbuf) + pool.room), cache_size,
                               sizeof(rte_pktmbuf_pool_private), node, flags),
      rte_mempool_free);
  check_code(made ? 0 : -rte_errno, doing);
  check_code(rte_mempool_set_ops_byname(made.get(), rte_mbuf_best_mempool_ops(), nullptr),
             "finding DPDK's mempool driver");
  rte_pktmbuf_pool_init(made.get(), nullptr);
  check_code(from_dpdk ? rte_mempool_populate_default(made.get())
                       : populate_from_private_memory(made.get()),
             doing);
  rte_mempool_obj_iter(made.get(), rte_pktmbuf_init, nullptr);
  pool.needs_dpdk_memory = from_dpdk;
  pool.made = made.release();
}

}  // namespace pscd::fastpath
