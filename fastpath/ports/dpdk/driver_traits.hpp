// What must be known about a driver by its name, because DPDK has no way to ask.
#pragma once

#include <string_view>

namespace pscd::fastpath {

struct DriverTraits {
  std::string_view name{};

  bool pipe = false;          // each queue must be matched at its other end
  bool spreads = false;       // it enables queues in pairs, and a flow wanders between them
  bool one_queue = false;     // whatever number it reports
  bool power_of_two = false;  // its numbers of queues
  bool two_rings = false;     // it keeps two buffers for each receive descriptor
  bool any_size = false;      // it has no MTU
  bool kernel_mtu = false;    // its MTU is that of an interface which is not ours to change
  bool copies = false;        // it has done with a frame when the transmit call returns
  bool lossless = false;      // a full receive queue holds its sender back
  bool slow_status = false;   // it finds a descriptor's status by walking the ring
  bool raw_as_text = false;   // it reads a RAW item as a whole frame in hexadecimal digits
  bool link_interrupt = false;
  bool no_validation = false;  // it has flow rules, and in one of its modes a check of one crashes
  std::size_t usual_ring = 0;  // if it takes the device's size of ring, and does not tell which
};

inline constexpr DriverTraits known_drivers[] = {
    {.name = "net_memif", .pipe = true, .any_size = true, .copies = true, .lossless = true},
    {.name = "net_pcap", .pipe = true, .any_size = true, .copies = true, .lossless = true},
    {.name = "net_null", .any_size = true, .copies = true, .lossless = true},
    {.name = "net_vhost", .pipe = true, .copies = true, .lossless = true},
    {.name = "net_ring", .pipe = true},
    {.name = "net_virtio_user", .pipe = true, .usual_ring = 256},
    {.name = "net_af_packet", .pipe = true, .kernel_mtu = true, .copies = true},
    {.name = "net_af_xdp", .pipe = true, .kernel_mtu = true},
    // Linux's tap device, which is behind most virtio devices too, delivers a flow on the queue
    // that last sent one with its hash. All MPLS has one hash, so several queues would reorder an
    // LSP.
    {.name = "net_virtio", .spreads = true, .usual_ring = 256},
    {.name = "net_tap", .spreads = true, .copies = true},
    // It reports two queues for every model, and most have one.
    {.name = "net_e1000_em", .one_queue = true},
    {.name = "net_vmxnet3", .power_of_two = true, .two_rings = true},
    {.name = "net_ice", .raw_as_text = true},
    {.name = "net_iavf", .raw_as_text = true},
    // Its poll is an ethtool call, which waits for the kernel's lock on all network configuration.
    // Its link events come from the kernel's driver, and do not depend on vfio.
    {.name = "mlx5_pci", .slow_status = true, .link_interrupt = true, .no_validation = true},
    {.name = "mlx5_auxiliary", .slow_status = true, .link_interrupt = true, .no_validation = true},
};

constexpr DriverTraits traits_of(std::string_view driver) {
  for (const DriverTraits& known : known_drivers) {
    if (known.name == driver) return known;
  }
  return {};
}

}  // namespace pscd::fastpath
