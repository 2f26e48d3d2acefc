// ports/ opens the ports, and works round what their drivers lack. There is one folder for each
// kind of port, and what they share is at the top. The workers use only a port's queues and its
// state. The opener's thread builds and destroys a port, while no other thread has it. In between,
// the link monitor's thread calls check_link(), and the slow path's thread calls the rest.
#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "fastpath/ports/port_spec.hpp"
#include "fastpath/worker/io/captured.hpp"
#include "fastpath/worker/io/handoff_ring.hpp"
#include "fastpath/worker/io/port_counters.hpp"
#include "fastpath/worker/io/port_state.hpp"
#include "fastpath/worker/io/queue.hpp"

namespace pscd::fastpath {

inline constexpr std::uint16_t ring_size = 2048;

// Waits until no worker can be using a port that is down. Returns false if a worker is stuck, and
// so may still be using it.
using Quiesce = std::function<bool()>;

// A change to a port for which all that can fail has been done, and which traffic does not yet see.
// Destroying it without a commit gives back what it reserved.
class PortChange {
 public:
  virtual ~PortChange() = default;
  virtual void commit() noexcept = 0;
};

// Makes a PortChange of a lambda, whose captures own what has been reserved.
template <typename Commit>
std::unique_ptr<PortChange> at_commit(Commit commit) {
  struct Change final : PortChange {
    explicit Change(Commit given) : run(std::move(given)) {}
    void commit() noexcept override { run(); }
    Commit run;
  };
  return std::make_unique<Change>(std::move(commit));
}

// The top labels that a port is to stop and to start taking. A label that changes its worker or
// its framing is in both lists, so the releases come first.
struct LabelChanges {
  struct Claim {
    wire::Label label;
    std::uint8_t worker;
    wire::Framing framing{};
  };
  std::vector<wire::Label> released{};
  std::vector<Claim> claimed{};
};

class Port {
 public:
  struct Queues {
    std::vector<std::unique_ptr<RxQueue>> rx;
    std::vector<std::unique_ptr<TxQueue>> tx;
    std::unique_ptr<RxQueue> oam_rx;  // these two are set if the port can keep OAM apart
    std::unique_ptr<TxQueue> oam_tx;
    bool steered = false;  // whether flow rules send worker n's labels to rx[n]
    // PortWiring adds these, for the workers that get no transmit queue of their own.
    std::deque<HandoffRing> relays;
  };

  // Gives back the device and every buffer, so that the same port can be opened again.
  virtual ~Port() = default;
  // The process is about to end, so the destructor may leave to the kernel what is slow to close.
  virtual void leave_open() {}

  // Prepares to make the port face clients, or the network.
  virtual std::unique_ptr<PortChange> prepare_role(bool client) {
    return at_commit([this, client] { state.client = client; });
  }
  // A port that neither filters nor steers by label has nothing to do.
  virtual std::unique_ptr<PortChange> prepare_labels(const LabelChanges& /*changes*/) {
    return at_commit([] {});
  }
  virtual void apply(const PortSettings& settings) noexcept {
    state.rate = settings.rate;
    state.address = settings.address;
  }
  // See Dataplane::set_link().
  virtual std::string set_link(bool /*up*/) { return "its driver cannot do that"; }
  // Adds the frames that were dropped before any worker saw them.
  virtual void add_early_drops(PortCounters& /*counters*/) {}
  // For a port that keeps frames with unknown labels from the workers, so that a capture has them
  // all the same. The second returns how many it has missed since the capture began.
  virtual void capture_strays(bool /*on*/) {}
  virtual std::uint64_t take_strays(std::vector<Captured>& /*into*/) { return 0; }
  // For the link monitor: brings the link in `state` up to date.
  virtual void check_link(Instant /*now*/, const Quiesce& /*quiesce*/) {}
  // The kernel's index of the interface, or 0.
  virtual unsigned interface_index() const { return 0; }

  // For any thread. A port that cannot go on says why. It is then taken down, destroyed, and opened
  // again as soon as that is possible. The first reason stands.
  void fail(const std::string& reason) {
    const std::lock_guard lock(mutex_);
    if (failure_.empty()) failure_ = reason;
  }
  std::string failure() const {
    const std::lock_guard lock(mutex_);
    return failure_;
  }
  // For any thread. The LSPs of the port follow a change of its address.
  void set_mac(const wire::Mac& address) {
    const std::lock_guard lock(mutex_);
    mac_ = address;
  }
  wire::Mac mac() const {
    const std::lock_guard lock(mutex_);
    return mac_;
  }

  PortState state;
  PortFeatures features;  // its address and MTU are taken from mac() and `state`
  Queues queues;
  rte_mempool* pool = nullptr;
  std::optional<wire::Mac> oam_mac;  // see PortSpec
  bool held_down = false;            // by set_link()

 private:
  mutable std::mutex mutex_;
  std::string failure_;
  wire::Mac mac_{};
};

using Ports = std::vector<std::shared_ptr<Port>>;  // by id; null for one that is not open

// What is known of a port before DPDK starts, which must be told how much memory to take.
struct PortPlan {
  PortSpec spec;
  std::uint32_t mtu = 0;
  std::size_t queues = 1;   // its pool can fill this many rings of ring_size in each direction
  std::size_t buffers = 0;  // the most that its queues and the workers can hold for it
  int numa_node = -1;       // -1: it has none, or it is not known
  bool needs_dpdk_memory = false;  // its device reads and writes the buffers itself

  bool uses_xdp() const { return !spec.interface.empty() && spec.driver == Driver::af_xdp; }
};

}  // namespace pscd::fastpath
