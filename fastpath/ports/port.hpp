// ports/ opens the three kinds of port and works round what their drivers lack. The workers use
// only a port's queues, and the link monitor's thread checks its link. The rest is the slow path's,
// which has a memif server built on DPDK's interrupt thread.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "fastpath/worker/port_state.hpp"
#include "fastpath/worker/queue.hpp"
#include "fastpath/worker/spec.hpp"
#include "fastpath/worker/status.hpp"

namespace pscd::fastpath {

class Pools;

inline constexpr std::uint16_t ring_size = 2048;

// Waits until no worker can be using a port that is down. False if one is stuck, and may be.
using Quiesce = std::function<bool()>;

class Port {
 public:
  struct Queues {
    std::vector<std::unique_ptr<RxQueue>> rx;
    std::vector<std::unique_ptr<TxQueue>> tx;
    std::unique_ptr<RxQueue> oam_rx;  // where the port can keep OAM apart
    std::unique_ptr<TxQueue> oam_tx;
    bool steered = false;  // rx[n] is worker n's
  };

  virtual ~Port() = default;

  // Says whether the port faces clients or the network.
  virtual void set_client(bool client) { state.client = client; }
  // Says that frames with this top label are ours, and whose.
  virtual void claim(wire::Label /*label*/, std::uint8_t /*worker*/) {}
  virtual void release(wire::Label /*label*/) {}
  // Adds what was dropped before any worker saw it.
  virtual void add_early_drops(PortCounters& counters) = 0;
  // For the link monitor: brings state.link_changes up to date.
  virtual void check_link(Instant now, const Quiesce& quiesce) = 0;
  // The kernel's index of the interface, or 0.
  virtual unsigned interface_index() const { return 0; }

  PortState state;
  PortFeatures features;
  Queues queues;
  rte_mempool* pool = nullptr;
};

// What is known of a port before DPDK starts, which must be told how much memory to take.
struct PortPlan {
  PortSpec spec;
  std::uint32_t mtu = 0;
  std::size_t rx_queues = 1;  // at most
  std::size_t buffers = 0;    // that its queues can hold
  int numa_node = -1;         // of a kernel interface

  bool uses_xdp() const { return !spec.interface.empty() && spec.driver == Driver::af_xdp; }
};

struct PortContext {
  std::size_t position;  // among the ports
  std::size_t workers;
  Pools& pools;
  int link_wakeup;  // an eventfd that wakes the link monitor
};

std::unique_ptr<Port> open_device(const PortPlan& plan, const PortContext& context);
std::unique_ptr<Port> open_af_packet(const PortPlan& plan, const PortContext& context);

}  // namespace pscd::fastpath
