#include "fastpath/setup/host/hosted_worker.hpp"

#include <algorithm>
#include <utility>

namespace pscd::fastpath {
namespace {

// This many passes are enough to empty a ring from another worker.
constexpr int most_passes = 8;

// A host should poll every millisecond. A worker that is not polled for this long has been parked.
constexpr Duration parked_after = 2ms;

thread_local std::vector<HostedWorker*> own_workers;
Wakeup waiters;

bool own_jobs_done() {
  return std::ranges::all_of(own_workers,
                             [](HostedWorker* own) { return own->worker().job_done(); });
}

wire::Label top_label(Frame frame) {
  return wire::LabelEntry::decode(wire::load32(data_of(frame) + wire::ethernet_size)).label;
}

}  // namespace

// Lasts for one call of the host's thread that may make events.
class HostedWorker::Call {
 public:
  explicit Call(HostedWorker& of) : own_(of) { own_.claim_.lock(); }
  Call(const Call&) = delete;
  ~Call() {
    if (own_.worker_->take_event_mark()) own_.bell_->ring();
    own_.claim_.unlock();
  }

 private:
  HostedWorker& own_;
};

void HostedWorker::start(WorkerWiring wiring, Bell& bell, int port_field) {
  wiring.host = &selected_;
  tables_ = wiring.tables;
  bell_ = &bell;
  port_field_ = port_field;
  worker_.emplace(wiring, PollMode::busy, std::chrono::steady_clock::now());
  worker_->shard().set_listener(*this);
}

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
  for (HostedWorker* each : own_workers) {
    const Call call(*each);
    each->worker_->serve(std::chrono::steady_clock::now());
  }
  return own_jobs_done();
}

void HostedWorker::wait_until(const std::function<bool()>& done) {
  for (bool over = done(); !over; over = over || done()) {
    if (serve_own()) waiters.wait(10ms, [&] { return (over = done()) || !own_jobs_done(); });
  }
}

void HostedWorker::wake_waiters() { waiters.notify(); }

bool HostedWorker::is_parked(Instant now) {
  if (const std::uint64_t passes = worker_->passes(); std::exchange(passes_seen_, passes) != passes)
    seen_at_ = now;
  return now - seen_at_ >= parked_after;
}

void HostedWorker::wait_for_job(bool may_borrow) {
  const Instant now = std::chrono::steady_clock::now();
  const bool borrowed = (!attached_ || (may_borrow && is_parked(now))) && claim_.borrow([&] {
    worker_->serve(std::chrono::steady_clock::now());
    if (worker_->take_event_mark()) bell_->ring();
  });
  waiters.notify();  // the worker's thread may be asleep in wait_until()
  // This thread must not sleep while another may be waiting for one of its own workers.
  if (!serve_own() || borrowed) return;
  const bool was_attached = attached_;
  worker_->wakeup().wait(parked_after,
                         [&] { return worker_->job_done() || attached_ != was_attached; });
}

std::size_t HostedWorker::receive(std::uint16_t port, std::span<Frame> frames) {
  if (frames.empty()) return 0;
  const Call call(*this);
  if (port >= most_ports || worker_->port(port).state() == nullptr) return frames.size();
  std::array<Frame, burst_size> burst;
  std::size_t taken = 0;
  const auto hand_over = [&] {
    worker_->accept(port, {burst.data(), std::exchange(taken, 0)},
                    std::chrono::steady_clock::now());
  };
  std::size_t foreign = 0;
  for (Frame frame : frames) {
    const bool ours = frame->data_len >= wire::inner_label_at &&
                      wire::load16(data_of(frame) + wire::ethertype_at) == wire::ethertype_mpls &&
                      tables_->by_label(top_label(frame)).kind() == Action::terminate;
    if (ours) hosts_port(frame) = frame->port;
    (ours ? burst[taken++] : frames[foreign++]) = frame;
    if (taken == burst.size()) hand_over();
  }
  if (taken > 0) hand_over();
  return foreign;
}

// A host calls again at once only if it got as many frames as it had room for. Otherwise it may not
// call for a millisecond, so a worker that is behind, as in a mass failure, makes several passes.
std::size_t HostedWorker::poll(std::span<Frame> to_send) {
  const Call call(*this);
  for (int passes = 0; passes < most_passes; ++passes) {
    worker_->pass(std::chrono::steady_clock::now);
    if (!worker_->behind() || to_send_.waiting() >= to_send.size()) break;
  }
  return to_send_.receive(to_send);
}

// The label is looked up again, because the domain may have gone since the frame was selected.
void* HostedWorker::handle_of(Frame frame) {
  const Action action = tables_->by_label(top_label(frame));
  if (!action.is(Action::terminate, worker_->number())) return nullptr;
  const std::uint32_t domain = worker_->shard().forwarding(action.slot()).domain;
  return domain < LspForwarding::shared ? board_[domain].handle.load() : nullptr;
}

bool HostedWorker::indicate(const std::atomic<Action>& domain, psc::Path path, Defect defect,
                            bool on) {
  const Call call(*this);
  Shard& shard = worker_->shard();
  const Action place = domain;
  if (!place.is(Action::terminate, worker_->number()) || !shard.has_domain(place.slot()))
    return false;
  shard.indicate(shard.lsp_of(place.slot(), path), defect, on, std::chrono::steady_clock::now());
  return true;
}

void HostedWorker::discard_oam(PortId port) {
  for (std::size_t left = to_send_.waiting(); left > 0; --left) {
    Frame frame = nullptr;
    to_send_.receive({&frame, 1});
    if (frame->port == port || to_send_.send({&frame, 1}) == 0) rte_pktmbuf_free(frame);
  }
}

void HostedWorker::selector_stored(std::uint32_t slot, Selector selector) {
  const Shard& shard = worker_->shard();
  const psc::DomainStatus status = shard.domain_status(slot);
  unsigned bridged = 0;
  unsigned failed = 0;
  unsigned degraded = 0;
  for (const psc::Path path : psc::both_paths) {
    const Defects defects = shard.defects(shard.lsp_of(slot, path));
    bridged |= unsigned{selector.bridges(path)} << ordinal(path);
    failed |= unsigned{signal_fail(defects)} << ordinal(path);
    degraded |= unsigned{signal_degrade(defects)} << ordinal(path);
  }
  DomainSummary summary{status.switchovers, status.state, status.active,
                        static_cast<std::uint8_t>(bridged)};
  summary.failed = failed & 3U;
  summary.degraded = degraded & 3U;
  board_[slot].summary.store(summary, std::memory_order_relaxed);
}

}  // namespace pscd::fastpath
