#include "fastpath/setup/port_plan.hpp"

#include <filesystem>

#include "fastpath/ports/device_string.hpp"
#include "fastpath/ports/kernel/interface.hpp"
#include "fastpath/ports/memif/workarounds.hpp"
#include "fastpath/worker/io/handoff_ring.hpp"

namespace pscd::fastpath {
namespace {

constexpr std::uint32_t ethernet_mtu = 1500;
constexpr std::size_t held_by_a_worker = 2560;  // in its transmit buffers for one port

// With infinite_rx, the pcap driver keeps every frame of its file in a buffer.
std::size_t replayed_frames(const std::string& device) {
  constexpr std::size_t smallest_record = 16 + wire::shortest_frame;
  if (device_argument(device, "infinite_rx") != "1") return 0;
  std::error_code missing;
  const auto size = std::filesystem::file_size(device_argument(device, "rx_pcap"), missing);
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
      plan.queues = spec.queues.value_or(workers + 1);
    } else {
      try {
        const Interface interface(spec.interface);
        plan.mtu = interface.mtu();
        plan.numa_node = interface.numa_node();
        const auto channels = interface.channels();
        if (plan.uses_xdp()) plan.queues = channels.combined + channels.receive_only;
      } catch (const std::exception& error) {
        throw PortError(plans.size() - 1, error.what());
      }
    }
    // memif and af_packet copy at once; other queues keep a ring of buffers in each direction.
    const bool copies = memif::is_memif(spec.device) ||
                        (!spec.interface.empty() && spec.driver == Driver::af_packet);
    plan.buffers = (copies ? 0 : plan.queues * 2 * ring_size) + workers * held_by_a_worker +
                   (workers - 1) * 2 * HandoffRing::size + replayed_frames(spec.device);
  }
  choose_default_mtus(plans);
  return plans;
}

}  // namespace pscd::fastpath
