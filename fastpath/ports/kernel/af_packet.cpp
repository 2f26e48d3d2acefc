#include "fastpath/ports/kernel/af_packet.hpp"

#include "fastpath/ports/kernel/kernel_port.hpp"
#include "fastpath/ports/kernel/packet_receiver.hpp"
#include "fastpath/ports/kernel/packet_sender.hpp"

namespace pscd::fastpath {
namespace {

class PacketPort final : public KernelPort {
 public:
  PacketPort(const PortPlan& plan, const PortContext& context)
      : KernelPort(plan, context, "af_packet", PacketSocket::room_for(plan.mtu)),
        socket_(plan.mtu) {
    features.oam_rx_reason = "af_packet has one queue for all frames";
    socket_.bind_to(interface_.index());
    auto receiver = std::make_unique<PacketReceiver>(socket_, *this, drops_);
    receiver_ = receiver.get();
    queues.rx.push_back(std::move(receiver));
    queues.tx.push_back(std::make_unique<PacketSender>(socket_, drops_));
  }

  void leave_open() override { keep_until_exit(socket_.descriptor()); }

  std::unique_ptr<PortChange> prepare_role(bool client) override {
    return at_commit(
        [this, role = KernelPort::prepare_role(client), held = filter_.hold(client)]() mutable {
          role->commit();
          wide_filter_ = std::move(held);
        });
  }

  void add_early_drops(PortCounters& counters) override {
    receiver_->collect_kernel_drops();
    KernelPort::add_early_drops(counters);
  }

 private:
  bool bound() const override { return socket_.bound_to(interface_.index()); }

  PacketSocket socket_;
  SocketFilter filter_{socket_.descriptor()};
  SocketFilter::Hold wide_filter_ = filter_.hold(false);  // held in the client role
  PacketReceiver* receiver_ = nullptr;
};

}  // namespace

std::unique_ptr<Port> open_af_packet(const PortPlan& plan, const PortContext& context) {
  return std::make_unique<PacketPort>(plan, context);
}

}  // namespace pscd::fastpath
