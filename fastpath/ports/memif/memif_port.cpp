#include "fastpath/ports/memif/memif_port.hpp"

#include <unistd.h>

#include <new>

#include "fastpath/ports/dpdk/device_port.hpp"
#include "fastpath/ports/memif/connection.hpp"
#include "fastpath/ports/memif/interrupt_thread.hpp"
#include "fastpath/ports/memif/reconnect_schedule.hpp"
#include "fastpath/ports/memif/workarounds.hpp"

namespace pscd::fastpath {

namespace {

constexpr std::size_t deepest_memif_ring = 1U << 14;

// These keep a worker out of the driver while the port has no peer.
class MemifRxQueue final : public RxQueue {
 public:
  MemifRxQueue(std::unique_ptr<RxQueue> ring, const memif::Connection& connection)
      : ring_(std::move(ring)), connection_(connection) {}
  std::size_t receive(std::span<Frame> into) override {
    return connection_.usable() ? ring_->receive(into) : 0;
  }
  std::size_t depth() const override { return deepest_memif_ring; }
  bool starved() const override { return ring_->starved(); }

 private:
  std::unique_ptr<RxQueue> ring_;
  const memif::Connection& connection_;
};

class MemifTxQueue final : public TxQueue {
 public:
  MemifTxQueue(std::unique_ptr<TxQueue> ring, const memif::Connection& connection)
      : ring_(std::move(ring)), connection_(connection) {}
  std::size_t send(std::span<Frame> frames) override {
    return connection_.usable() ? ring_->send(frames) : 0;
  }
  bool copies() const override { return ring_->copies(); }

 private:
  std::unique_ptr<TxQueue> ring_;
  const memif::Connection& connection_;
};

class MemifPort final : public DevicePort {
 public:
  // A client is started by check_link(), when it first tries to connect.
  MemifPort(const PortPlan& plan, const PortContext& context,
            const std::shared_ptr<memif::Connection>& connection)
      : DevicePort(
            plan, context,
            {.device = connection->settings.device, .starts_at_once = connection->settings.server}),
        connection_(connection) {
    state.ends_with_peer = true;
    for (auto& rx : queues.rx) rx = std::make_unique<MemifRxQueue>(std::move(rx), *connection_);
    for (auto& tx : queues.tx) tx = std::make_unique<MemifTxQueue>(std::move(tx), *connection_);
  }

  // The base's destructor closes the device, so the whole destruction is moved to the interrupt
  // thread. No handshake can then see a device that is half closed.
  // NOLINTNEXTLINE(bugprone-exception-escape): a device that cannot be closed must end the process
  void operator delete(MemifPort* port, std::destroying_delete_t, std::align_val_t alignment) {
    const auto connection = port->connection_;
    const auto destroy = [port] { port->~MemifPort(); };
    if (port->left_open_) {
      destroy();
      const memif::Settings& settings = connection->settings;
      if (settings.server && !settings.abstract) unlink(settings.socket.c_str());
    } else {
      memif::on_interrupt_thread([&] { connection->close(destroy); });
    }
    ::operator delete(port, alignment);
  }

  // Unlike a NIC it writes to no memory by itself, so it is not even stopped.
  void leave_open() override {
    left_open_ = true;
    device_.leave_open();
  }

  std::uint16_t device() const { return device_.id(); }

  void check_link(Instant now, const Quiesce& quiesce) override {
    const bool up = connection_->usable();
    if (up && !state.up()) {
      memif::touch_rings();
      last_link_up_ = now;
    }
    state.set_link(up);
    if (up) return schedule_.connected();
    if (connection_->settings.server || !schedule_.due(now, last_link_up_)) return;
    // The interrupt thread may be waiting for a stuck worker, and this thread must not join it.
    if (!quiesce()) return;
    std::optional<bool> reached;
    memif::on_interrupt_thread([&] { reached = connection_->reconnect(); });
    if (reached) schedule_.attempted(now, *reached);
  }

 private:
  std::shared_ptr<memif::Connection> connection_;
  memif::ReconnectSchedule schedule_;
  bool left_open_ = false;
  static inline Instant last_link_up_ = Instant::min();  // of any port; one thread checks them all
};

}  // namespace

// A server listens from the moment that it is probed, before it has any queues. On the interrupt
// thread no handshake can begin until it has them.
std::unique_ptr<Port> open_memif(const PortPlan& plan, const PortContext& context) {
  const auto connection =
      std::make_shared<memif::Connection>(memif::Settings(plan.spec.device, plan.mtu));
  MemifPort* port = nullptr;
  memif::on_interrupt_thread([&] {
    connection->open([&] {
      // The global operator, since a constructor that throws cannot use the port's own delete.
      port = ::new MemifPort(plan, context, connection);
      return port->device();
    });
  });
  return std::unique_ptr<Port>(port);
}

}  // namespace pscd::fastpath
