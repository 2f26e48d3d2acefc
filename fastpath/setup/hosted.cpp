#include "fastpath/setup/hosted.hpp"

#include <utility>

namespace pscd::fastpath {
namespace {

class Departures final : public TxQueue {
 public:
  Departures(Handoff& ring, std::uint16_t port) : ring_(ring), port_(port) {}
  std::size_t send(std::span<Frame> frames) override {
    for (Frame frame : frames) frame->port = port_;
    return ring_.send(frames);
  }

 private:
  Handoff& ring_;
  std::uint16_t port_;
};

struct RingPort final : Port {
  void add_early_drops(PortCounters&) override {}
  void check_link(Instant, const Quiesce&) override {}
};

// Enough to empty a ring from another worker.
constexpr int most_passes = 8;

thread_local std::vector<HostedWorker*> own_workers;

}  // namespace

bool HostedWorker::attach() {
  if (attached_) return false;
  own_workers.push_back(this);
  attached_ = true;
  if (worker_->passes() == 0) worker_->take_over(std::chrono::steady_clock::now());
  return true;
}

void HostedWorker::detach() {
  std::erase(own_workers, this);
  attached_ = false;
}

void HostedWorker::serve_own() {
  for (HostedWorker* each : own_workers) each->worker_->serve(std::chrono::steady_clock::now());
}

std::size_t HostedWorker::receive(std::uint16_t port, std::span<Frame> frames) {
  if (port >= ports_) return frames.size();
  std::array<Frame, burst_size> burst;
  std::size_t taken = 0;
  const auto hand_over = [&] {
    worker_->accept(port, {burst.data(), std::exchange(taken, 0)},
                    std::chrono::steady_clock::now());
  };
  std::size_t foreign = 0;
  for (Frame frame : frames) {
    const std::uint8_t* data = data_of(frame);
    const bool ours =
        frame->data_len >= wire::inner_label_at &&
        wire::load16(data + wire::ethertype_at) == wire::ethertype_mpls &&
        routes_->by_label(wire::LabelEntry::decode(wire::load32(data + wire::ethernet_size)).label)
                .kind() == Route::lsp;
    (ours ? burst[taken++] : frames[foreign++]) = frame;
    if (taken == burst.size()) hand_over();
  }
  if (taken > 0) hand_over();
  return foreign;
}

// A host calls again only when it gets as many frames as it has room for, and otherwise perhaps not
// for a millisecond. So the slices of a mass failure are not left to its next call.
std::size_t HostedWorker::poll(std::span<Frame> to_send) {
  for (int passes = 0; passes < most_passes; ++passes) {
    worker_->pass(std::chrono::steady_clock::now);
    if (!worker_->behind() || to_send_.waiting() >= to_send.size()) break;
  }
  return to_send_.receive(to_send);
}

std::pair<std::uint16_t, Drop> HostedWorker::push(std::uint32_t domain, psc::Path path, Frame frame,
                                                  std::uint8_t traffic_class, bool bottom) {
  Shard& shard = worker_->shard();
  LspForwarding& forwarding = shard.forwarding(shard.lsp_of(domain, path));
  Outlet& outlet = worker_->outlet(forwarding.port);
  constexpr std::uint16_t size = wire::inner_label_at;
  const bool fits = frame->pkt_len + size <= outlet.longest_frame() && frame->data_off >= size;
  if (const Drop reason = fits ? outlet.closed() : Drop::too_long; reason != Drop::none) {
    outlet.counters.drop(reason);
    return {forwarding.port, reason};
  }
  rte_pktmbuf_prepend(frame, size);
  std::memcpy(data_of(frame), forwarding.header.data(), size);
  data_of(frame)[size - 2] |= static_cast<std::uint8_t>(traffic_class << 1 | (bottom ? 1 : 0));
  forwarding.sent.count(frame->pkt_len);
  outlet.counters.sent.count(frame->pkt_len);
  if (outlet.tap != nullptr) outlet.tap->copy({&frame, 1}, true);
  return {forwarding.port, Drop::none};
}

Hosted::Hosted(const std::vector<HostPort>& host_ports, std::size_t count) : own_(count) {
  hosted = true;
  for (const HostPort& given : host_ports) {
    const auto index = static_cast<std::uint16_t>(ports.size());
    Port& port = *ports.emplace_back(std::make_unique<RingPort>());
    port.features = {.driver = "host", .mac = given.mac, .link_watch = "host"};
    port.state.mtu = given.mtu;
    port.state.set_link(true);
    port.pool = given.pool;
    for (std::size_t queue = 0; queue < count; ++queue) {
      port.queues.tx.push_back(
          std::make_unique<Departures>(own_[Fabric::sender(index, queue, count)].to_send_, index));
    }
  }
  fabric_.emplace(ports, routes, count);
  for (HostedWorker& each : own_) {
    WorkerWiring wiring = fabric_->wiring(workers.size());
    wiring.host = &each.selected_;
    each.routes_ = &routes;
    each.ports_ = ports.size();
    workers.push_back(
        &each.worker_.emplace(wiring, PollMode::busy, std::chrono::steady_clock::now()));
  }
}

void Hosted::wait_for(Worker& worker) {
  if (!own_[worker.number()].attached_) worker.serve(std::chrono::steady_clock::now());
  HostedWorker::serve_own();
  if (!worker.job_done() && own_[worker.number()].attached_) Parts::wait_for(worker);
}

}  // namespace pscd::fastpath
