#include "fastpath/setup/port_plan.hpp"

#include <filesystem>

#include "fastpath/ports/device_string.hpp"
#include "fastpath/ports/kernel/interface.hpp"
#include "fastpath/setup/eal.hpp"
#include "fastpath/setup/hardware.hpp"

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

// These drivers copy each frame at once, and keep no buffer.
bool copies(const PortSpec& spec) {
  const auto is = [&](const char* driver) { return spec.device.starts_with(driver); };
  return !spec.interface.empty() || is("net_null") || is("net_pcap") ||
         (is("net_memif") && device_argument(spec.device, "zero-copy") != "yes");
}

// The MTU that the port has without our choosing one, or 0.
std::uint32_t own_mtu(const PortSpec& spec) try {
  return spec.interface.empty() ? spec.mtu.value_or(0) : Interface(spec.interface).mtu();
} catch (const std::runtime_error&) {
  return 0;
}

// A device with no MTU of its own gets room for the largest client frame that any port can carry.
std::uint32_t default_mtu(const PortSpec& spec, const PortSpecs& all) {
  const auto overhead = [](const PortSpec& port) -> std::uint32_t {
    return port.client ? 0 : pseudowire_overhead + (port.tagged ? wire::tag_size : 0);
  };
  std::uint32_t payload = ethernet_mtu;
  for (const auto& other : all) {
    if (!other) continue;
    const std::uint32_t mtu = own_mtu(*other);
    if (mtu > overhead(*other)) payload = std::max(payload, mtu - overhead(*other));
  }
  return payload + overhead(spec);
}

}  // namespace

PortPlan plan_port(PortSpec spec, const PortSpecs& all, const DataplaneSpec& dataplane) {
  spec.device = whole_device(dataplane, spec.device);
  const std::size_t workers = dataplane.workers();
  PortPlan plan{.spec = spec,
                .mtu = own_mtu(spec),
                .queues = spec.queues.value_or(workers + 1),
                .numa_node = numa_node_of(spec),
                .needs_dpdk_memory = !copies(spec)};
  if (plan.mtu == 0) plan.mtu = default_mtu(spec, all);
  plan.buffers = (copies(spec) ? 0 : plan.queues * 2 * ring_size) + workers * held_by_a_worker +
                 (workers - 1) * 2 * HandoffRing::size + replayed_frames(spec.device);
  return plan;
}

std::vector<PortPlan> plan_ports(const PortSpecs& all, const DataplaneSpec& dataplane) {
  std::vector<PortPlan> plans;
  for (const auto& spec : all) {
    if (spec) plans.push_back(plan_port(*spec, all, dataplane));
  }
  return plans;
}

}  // namespace pscd::fastpath
