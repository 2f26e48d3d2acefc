#include "fastpath/setup/hosted.hpp"

#include <algorithm>
#include <utility>

namespace pscd::fastpath {
namespace {

// A host port's transmit queue: it marks each frame with the port, for poll() to return.
class HostTxQueue final : public TxQueue {
 public:
  HostTxQueue(HandoffRing& ring, std::uint16_t port) : ring_(ring), port_(port) {}
  std::size_t send(std::span<Frame> frames) override {
    for (Frame frame : frames) frame->port = port_;
    return ring_.send(frames);
  }

 private:
  HandoffRing& ring_;
  std::uint16_t port_;
};

// This many passes are enough to empty a ring from another worker.
constexpr int most_passes = 8;

thread_local std::vector<HostedWorker*> own_workers;
Wakeup waiters;

bool own_jobs_done() {
  return std::ranges::all_of(own_workers,
                             [](HostedWorker* own) { return own->worker().job_done(); });
}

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
  worker_->wakeup().notify();  // a thread that waits for a job must now run it itself
}

bool HostedWorker::serve_own() {
  for (HostedWorker* each : own_workers) each->worker_->serve(std::chrono::steady_clock::now());
  return own_jobs_done();
}

void HostedWorker::wait_until(const std::function<bool()>& done) {
  for (bool over = done(); !over; over = over || done()) {
    if (serve_own())
      waiters.wait(StallWatch::check_interval, [&] { return (over = done()) || !own_jobs_done(); });
  }
}

void HostedWorker::wake_waiters() { waiters.notify(); }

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
        tables_->by_label(wire::LabelEntry::decode(wire::load32(data + wire::ethernet_size)).label)
                .kind() == Action::terminate;
    (ours ? burst[taken++] : frames[foreign++]) = frame;
    if (taken == burst.size()) hand_over();
  }
  if (taken > 0) hand_over();
  return foreign;
}

// A host calls again at once only if it got as many frames as it had room for. Otherwise it may not
// call for a millisecond, so a worker that is behind, as in a mass failure, makes several passes.
std::size_t HostedWorker::poll(std::span<Frame> to_send) {
  for (int passes = 0; passes < most_passes; ++passes) {
    worker_->pass(std::chrono::steady_clock::now);
    if (!worker_->behind() || to_send_.waiting() >= to_send.size()) break;
  }
  return to_send_.receive(to_send);
}

std::pair<PortId, Drop> HostedWorker::push(std::uint32_t domain, psc::Path path, Frame frame,
                                           std::uint8_t traffic_class, bool bottom) {
  return worker_->forwarder().from_host(frame, worker_->shard().lsp_of(domain, path), traffic_class,
                                        bottom);
}

Hosted::Hosted(const std::vector<HostPort>& host_ports, std::size_t count) : own_(count) {
  hosted = true;
  stall_limit = Duration::max();  // the host decides when its workers poll
  for (const HostPort& given : host_ports) {
    const auto id = static_cast<PortId>(ports.size());
    Port& port = *ports.emplace_back(std::make_shared<Port>());
    port.features = {.driver = "host", .link_watch = "host"};
    port.set_mac(given.mac);
    port.state.mtu = given.mtu;
    port.state.set_link(true);
    port.pool = given.pool;
    for (std::size_t queue = 0; queue < count; ++queue) {
      port.queues.tx.push_back(
          std::make_unique<HostTxQueue>(own_[PortWiring::owner(id, queue, count)].to_send_, id));
    }
  }
  wiring_.emplace(ports, tables, count, 0);
  for (HostedWorker& each : own_) {
    WorkerWiring wiring = wiring_->of_worker(workers.size());
    wiring.host = &each.selected_;
    each.tables_ = &tables;
    each.ports_ = ports.size();
    workers.push_back(
        &each.worker_.emplace(wiring, PollMode::busy, std::chrono::steady_clock::now()));
  }
}

void Hosted::wait_for(Worker& worker) {
  const std::atomic<bool>& attached = own_[worker.number()].attached_;
  if (!attached) worker.serve(std::chrono::steady_clock::now());
  waiters.notify();  // the worker's thread may be asleep in wait_until()
  // This thread must not sleep while another may be waiting for one of its own workers.
  if (!HostedWorker::serve_own()) return;
  worker.wakeup().wait(StallWatch::check_interval, [&] { return worker.job_done() || !attached; });
}

}  // namespace pscd::fastpath
