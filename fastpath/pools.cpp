#include "fastpath/pools.hpp"

#include <rte_errno.h>
#include <rte_mbuf_pool_ops.h>

#include <filesystem>

#include "fastpath/handoff.hpp"
#include "fastpath/ports/interface.hpp"

namespace pscd::fastpath {
namespace {

constexpr std::uint32_t ethernet_mtu = 1500;
constexpr unsigned cache_size = RTE_MEMPOOL_CACHE_MAX_SIZE;
constexpr std::size_t page = 4096;
constexpr std::size_t buffer_overhead = RTE_CACHE_LINE_SIZE + sizeof(rte_mbuf);
constexpr std::size_t held_by_an_outlet = 2560;

// With infinite_rx, the pcap driver keeps every frame of its file in a buffer.
std::size_t replayed_frames(const std::string& device) {
  constexpr std::string_view key = "rx_pcap=";
  constexpr std::size_t smallest_record = 16 + wire::shortest_frame;
  const std::size_t found = device.find(key);
  if (found == std::string::npos || device.find("infinite_rx=1") == std::string::npos) return 0;
  const std::size_t path = found + key.size();
  std::error_code missing;
  const auto size =
      std::filesystem::file_size(device.substr(path, device.find(',', path) - path), missing);
  return missing ? 0 : std::min<std::size_t>(size / smallest_record, 1U << 18);
}

// A device with no MTU of its own gets room for the largest client frame that any port can carry.
void choose_default_mtus(std::vector<PortPlan>& plans) {
  const auto overhead = [](const PortPlan& plan) {
    return plan.spec.client ? 0 : pseudowire_overhead;
  };
  std::uint32_t payload = ethernet_mtu;
  for (const PortPlan& plan : plans) {
    if (plan.mtu > overhead(plan)) payload = std::max(payload, plan.mtu - overhead(plan));
  }
  for (PortPlan& plan : plans) {
    if (plan.mtu == 0) plan.mtu = payload + overhead(plan);
  }
}

}  // namespace

std::vector<PortPlan> plan_ports(const std::vector<PortSpec>& ports, std::size_t workers) {
  std::vector<PortPlan> plans;
  for (const PortSpec& spec : ports) {
    PortPlan& plan = plans.emplace_back(PortPlan{spec});
    if (spec.interface.empty()) {
      plan.mtu = spec.mtu.value_or(0);
      plan.rx_queues = spec.queues.value_or(workers + 1);
    } else {
      try {
        const Interface interface(spec.interface);
        plan.mtu = interface.mtu();
        const auto channels = interface.channels();
        if (plan.uses_xdp()) plan.rx_queues = channels.combined + channels.receive_only;
      } catch (const std::exception& error) {
        throw PortError(plans.size() - 1, error.what());
      }
    }
    // memif and af_packet copy at once; other queues keep a ring of buffers in each direction.
    const bool copies = spec.device.starts_with("net_memif") ||
                        (!spec.interface.empty() && spec.driver == Driver::af_packet);
    plan.buffers = (copies ? 0 : plan.rx_queues * 2 * ring_size) + workers * held_by_an_outlet +
                   (workers - 1) * 2 * Handoff::size + replayed_frames(spec.device);
  }
  choose_default_mtus(plans);
  return plans;
}

Pools::Pools(const std::vector<PortPlan>& plans, std::size_t workers) {
  // An AF_XDP buffer fills its page exactly, so none straddles two and the driver, which takes the
  // pool for one array, is right.
  xdp_.room = page - buffer_overhead;
  xdp_.paged = true;
  std::size_t longest = RTE_MBUF_DEFAULT_DATAROOM;
  for (const PortPlan& plan : plans) {
    (plan.uses_xdp() ? xdp_ : general_).buffers += plan.buffers;
    if (plan.uses_xdp()) continue;
    const bool packet_ring = !plan.spec.interface.empty();
    longest =
        std::max<std::size_t>(longest, packet_ring ? packet_slot_size(plan.mtu) : plan.mtu + 64);
  }
  // NICs count their buffers in units of up to 1 KiB, and round down.
  longest = RTE_ALIGN_CEIL(longest, 1024);
  general_.room = std::min<std::size_t>(RTE_PKTMBUF_HEADROOM + longest, UINT16_MAX);
  // A frame of either pool can wait in any worker's rings and any port's backlog.
  const std::size_t in_transit = workers * 2 * cache_size + workers * (workers - 1) * Handoff::size;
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

rte_mempool* Pools::get(Kind& kind, int numa_node) {
  const bool huge = rte_eal_has_hugepages() != 0;
  if (numa_node < 0) numa_node = rte_socket_id_by_idx(0);
  const int node = huge ? numa_node : SOCKET_ID_ANY;  // without hugepages there is one heap
  rte_mempool*& pool = kind.pools[node];
  if (pool != nullptr) return pool;

  // On small pages, keeping each buffer within one would waste half of them and rule out jumbos.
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
  check_code(rte_mempool_populate_default(pool), "filling the packet pool");
  rte_mempool_obj_iter(pool, rte_pktmbuf_init, nullptr);
  return pool;
}

}  // namespace pscd::fastpath
