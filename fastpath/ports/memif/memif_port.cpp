#include "fastpath/ports/memif/memif_port.hpp"

#include "fastpath/ports/dpdk/device_port.hpp"
#include "fastpath/ports/memif/reconnect_schedule.hpp"
#include "fastpath/ports/memif/workarounds.hpp"

namespace pscd::fastpath {

namespace {

constexpr std::size_t deepest_memif_ring = 1U << 14;

class MemifPort final : public DevicePort {
 public:
  // A client is started by check_link(), when it first tries to connect.
  MemifPort(const PortPlan& plan, const PortContext& context)
      : DevicePort(plan, context,
                   {.device = memif::with_room_for(plan.spec.device, plan.mtu),
                    .starts_at_once = memif::is_server(plan.spec.device),
                    .rx_depth = deepest_memif_ring}),
        name_(plan.spec.device) {
    state.ends_with_peer = true;
  }

  // Closing the device would free what the interrupt thread still listens on. It ends with the
  // process.
  ~MemifPort() override {
    device_.leave_open();
    memif::remove_socket(name_, false);
  }

  void check_link(Instant now, const Quiesce& quiesce) override {
    const bool up = has_link();
    if (up && !state.up()) {
      memif::touch_rings();
      last_link_up_ = now;
    }
    state.set_link(up);
    if (up) return schedule_.connected();
    if (server_ || !schedule_.due(now, last_link_up_) || !quiesce()) return;
    schedule_.attempted(now, memif::reconnect(device_.id()));
  }

 private:
  std::string name_;
  bool server_ = memif::is_server(name_);
  memif::ReconnectSchedule schedule_;
  static inline Instant last_link_up_ = Instant::min();  // of any port; one thread checks them all
};

}  // namespace

std::unique_ptr<Port> open_memif(const PortPlan& plan, const PortContext& context) {
  if (!memif::is_server(plan.spec.device)) return std::make_unique<MemifPort>(plan, context);
  memif::remove_socket(plan.spec.device, true);
  // A server listens from the moment that it is probed, before it has any queues. On the interrupt
  // thread no handshake can begin until it has them.
  std::unique_ptr<Port> port;
  memif::on_interrupt_thread([&] { port = std::make_unique<MemifPort>(plan, context); });
  return port;
}

}  // namespace pscd::fastpath
