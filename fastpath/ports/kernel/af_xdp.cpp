#include "fastpath/ports/kernel/af_xdp.hpp"

#include <linux/if_xdp.h>
#include <sys/socket.h>

#include <list>

#include "fastpath/ports/ethdev.hpp"
#include "fastpath/ports/kernel/checksum.hpp"
#include "fastpath/ports/kernel/kernel_port.hpp"
#include "fastpath/ports/kernel/sockets.hpp"
#include "fastpath/ports/kernel/xdp/driver_hooks.hpp"
#include "fastpath/ports/pools.hpp"

namespace pscd::fastpath {
namespace {

// XDP does not say which frames have an unfinished checksum, so on a veth each is examined.
class VethQueue final : public EthdevQueue {
 public:
  VethQueue(const Ethdev& device, std::size_t queue, const PortState& state)
      : EthdevQueue(device, queue), state_(state) {}

  std::size_t receive(std::span<Frame> into) override {
    const std::size_t count = EthdevQueue::receive(into);
    if (count > 0 && state_.client) {
      for (Frame frame : into.first(count)) finish_checksum({data_of(frame), frame->data_len});
    }
    return count;
  }

 private:
  const PortState& state_;
};

class XdpPort final : public KernelPort {
 public:
  XdpPort(const PortPlan& plan, const PortContext& context, xdp::Program program)
      : KernelPort(plan, "af_xdp"), program_(std::move(program)) {
    largest_mtu_ = largest_xdp_mtu;
    pool = context.pool;

    const SocketWatch watch(AF_XDP);
    // One device can hold only the queues that the kernel counts as combined.
    const auto [combined, receive_only] = interface_.channels();
    if (combined > 0) add_device(context.id, 0, combined);
    for (std::size_t i = 0; i < receive_only; ++i) add_device(context.id, combined + i, 1);
    sockets_ = watch.added();

    queues.oam_rx = program_.open_oam_queue(pool);
    features.oam_rx = "xdp";
  }

  std::unique_ptr<PortChange> prepare_role(bool client) override {
    return at_commit([this, client, role = KernelPort::prepare_role(client)] {
      role->commit();
      program_.set_client(client);
    });
  }

  std::unique_ptr<PortChange> prepare_labels(const LabelChanges& changes) override {
    return at_commit([this, changes] {
      for (const wire::Label label : changes.released) program_.claim(label, false);
      for (const auto& claim : changes.claimed) program_.claim(claim.label);
    });
  }

  void add_early_drops(PortCounters& counters) override {
    counters.drop(Drop::unknown_label, program_.unknown_labels());
    // The driver's own statistics leave out the frames that found the receive ring full.
    for (const int socket : sockets_) {
      xdp_statistics stats{};
      socklen_t size = sizeof stats;
      getsockopt(socket, SOL_XDP, XDP_STATISTICS, &stats, &size);
      counters.drop(Drop::rx_full, stats.rx_dropped + stats.rx_ring_full);
    }
  }

 private:
  void add_device(PortId id, std::size_t first, std::size_t count) {
    const xdp::BindFile bind;
    const xdp::SocketMapCapture capture;
    Ethdev& device = devices_.emplace_back(
        "net_af_xdp" + std::to_string(id) + "q" + std::to_string(first) +
        ",iface=" + interface_.name() + ",start_queue=" + std::to_string(first) +
        ",queue_count=" + std::to_string(count) + ",xdp_prog=" + bind.path());
    // Closing the device would try to detach our program. Both end with the process.
    device.leave_open();
    try {
      device.configure({}, count, count, pool);
    } catch (const std::system_error& error) {
      throw std::runtime_error(std::string(error.what()) +
                               "; if AF_XDP cannot run here, set driver = \"af_packet\"");
    }
    device.start();

    const Descriptor sockets = capture.socket_map();
    const bool veth = interface_.driver() == "veth";
    for (std::size_t queue = 0; queue < count; ++queue) {
      program_.set_sockets(static_cast<std::uint32_t>(first + queue), sockets);
      queues.rx.push_back(veth ? std::make_unique<VethQueue>(device, queue, state)
                               : std::make_unique<EthdevQueue>(device, queue));
      queues.tx.push_back(std::make_unique<EthdevQueue>(device, queue));
    }
  }

  std::set<int> sockets_;
  std::list<Ethdev> devices_;
  xdp::Program program_;
};

}  // namespace

std::future<xdp::Program> start_xdp_program(const PortPlan& plan) {
  return std::async(std::launch::async, [name = plan.spec.interface, mtu = plan.mtu] {
    if (mtu > largest_xdp_mtu) {
      throw std::runtime_error("AF_XDP takes an MTU of " + std::to_string(largest_xdp_mtu) +
                               " at most, and the interface has " + std::to_string(mtu) +
                               "; lower it, or set driver = \"af_packet\"");
    }
    const unsigned interface = Interface(name).index();
    xdp::clear_interface(interface);
    xdp::Program program;
    program.attach(interface);
    return program;
  });
}

std::unique_ptr<Port> open_af_xdp(const PortPlan& plan, const PortContext& context,
                                  xdp::Program program) {
  return std::make_unique<XdpPort>(plan, context, std::move(program));
}

}  // namespace pscd::fastpath
