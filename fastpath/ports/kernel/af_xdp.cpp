#include "fastpath/ports/kernel/af_xdp.hpp"

#include <sys/socket.h>

#include <algorithm>
#include <list>

#include "fastpath/ports/kernel/kernel_port.hpp"
#include "fastpath/ports/kernel/xsk_queues.hpp"

namespace pscd::fastpath {
namespace {

constexpr std::uint32_t xsk_tx_chunks = 1024;

// In zero-copy mode the NIC receives into the socket's buffers. If a full receive ring could hold
// them all, the NIC would drop frames before XDP had seen them, and OAM among them. So there are
// enough for the NIC's own ring as well.
std::uint32_t rx_chunks_for(const Interface& interface) {
  return ring_size + std::clamp(interface.rx_descriptors(), 256U, 8192U);
}

class XdpPort final : public KernelPort {
 public:
  XdpPort(const PortPlan& plan, const PortContext& context, xdp::Program program)
      : KernelPort(plan, context, "af_xdp", af_xdp_mtu_limit),
        channels_(interface_.channels()),
        program_(std::move(program)) {
    if (program_.interface() != interface_.index()) {
      throw std::runtime_error("the interface was replaced while the port was being opened");
    }
    const bool veth = interface_.driver() == "veth";
    // A veth keeps a tag beside the frame, where XDP cannot see it, if its peer offloads tags.
    state.hides_tags = veth;
    const std::uint32_t rx_chunks = rx_chunks_for(interface_);
    const std::size_t senders =
        std::min(context.workers, channels_.combined + channels_.transmit_only);
    for (std::uint32_t queue = 0; queue < channels_.combined + channels_.receive_only; ++queue) {
      const bool sends = queue < senders;
      xdp::Socket& socket = sockets_.emplace_back(
          interface_.name(), queue,
          xdp::Socket::Sizes{ring_size, rx_chunks, sends ? xsk_tx_chunks : 0});
      program_.set_socket(queue, socket.descriptor());
      auto sender = sends ? std::make_unique<XskSender>(socket, drops_) : nullptr;
      queues.rx.push_back(std::make_unique<XskReceiver>(socket, sender.get(), *this, veth));
      if (sends) queues.tx.push_back(std::move(sender));
    }
    queues.oam_rx = program_.open_oam_queue(pool);
    features.oam_rx = "xdp";
  }

  void leave_open() override {
    program_.leave_open();
    for (const xdp::Socket& socket : sockets_) keep_until_exit(socket.descriptor());
  }

  std::unique_ptr<PortChange> prepare_role(bool client) override {
    return at_commit([this, client, role = KernelPort::prepare_role(client)] {
      role->commit();
      program_.set_client(client);
    });
  }

  std::unique_ptr<PortChange> prepare_labels(const LabelChanges& changes) override {
    return at_commit([this, changes, tags = KernelPort::prepare_labels(changes)] {
      tags->commit();
      for (const wire::Label label : changes.released) program_.claim(label, false);
      for (const auto& claim : changes.claimed) program_.claim(claim.label);
    });
  }

  void apply(const PortSettings& settings) noexcept override {
    KernelPort::apply(settings);
    program_.set_address(settings.address);
  }

  void capture_strays(bool on) override { program_.capture_strays(on); }
  std::uint64_t take_strays(std::vector<Captured>& into) override {
    return program_.take_strays(into);
  }

  void add_early_drops(PortCounters& counters) override {
    KernelPort::add_early_drops(counters);
    counters.drop(Drop::unknown_label, program_.unknown_labels());
    for (const wire::Label label : program_.recent_labels()) counters.stray_labels.note(label);
    for (const xdp::Socket& socket : sockets_) {
      const xdp_statistics counts = socket.statistics();
      counters.drop(Drop::rx_full, counts.rx_ring_full);
      // The fill ring is never empty, so these are the frames that did not fit a buffer.
      counters.drop(Drop::too_long, counts.rx_dropped);
      counters.drop(Drop::tx_refused, counts.tx_invalid_descs);
    }
  }

 private:
  bool bound() const override { return sockets_.front().bound(); }
  bool serves_all_queues() const override { return interface_.channels() == channels_; }

  const Interface::Channels channels_;
  std::list<xdp::Socket> sockets_;
  xdp::Program program_;  // It is detached first, so that the kernel gets the frames meanwhile.
};

// Attaching a program resets many NICs, and a port that fails is opened again and again. So what
// can be known beforehand is checked beforehand.
void check_af_xdp_can_serve(const Interface& interface, std::uint32_t mtu) {
  const std::string remedy = ", or set driver = \"af_packet\"";
  if (mtu > af_xdp_mtu_limit) {
    throw std::runtime_error("AF_XDP takes an MTU of " + std::to_string(af_xdp_mtu_limit) +
                             " at most, and the interface has " + std::to_string(mtu) +
                             "; lower it" + remedy);
  }
  const Interface::Channels channels = interface.channels();
  if (channels.combined + channels.receive_only > xdp::Program::most_queues) {
    throw std::runtime_error("AF_XDP serves " + std::to_string(xdp::Program::most_queues) +
                             " receive queues at most; lower their number with ethtool -L" +
                             remedy);
  }
  interface.require_ethernet();
  const Descriptor trial(
      check_errno(socket(AF_XDP, SOCK_RAW | SOCK_CLOEXEC, 0),
                  "opening an AF_XDP socket (needs CAP_NET_RAW and a kernel that has them)"));
}

}  // namespace

std::future<xdp::Program> start_xdp_program(const PortPlan& plan) {
  return std::async(std::launch::async, [name = plan.spec.interface, mtu = plan.mtu] {
    const Interface interface(name);
    check_af_xdp_can_serve(interface, mtu);
    xdp::clear_interface(interface.index());
    xdp::Program program;
    program.attach(interface.index());
    return program;
  });
}

std::unique_ptr<Port> open_af_xdp(const PortPlan& plan, const PortContext& context,
                                  xdp::Program program) {
  return std::make_unique<XdpPort>(plan, context, std::move(program));
}

}  // namespace pscd::fastpath
