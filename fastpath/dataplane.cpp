#include "fastpath/dataplane.hpp"

#include <sys/eventfd.h>

#include "fastpath/eal.hpp"
#include "fastpath/fabric.hpp"
#include "fastpath/link_monitor.hpp"
#include "fastpath/pools.hpp"
#include "fastpath/ports/memif.hpp"
#include "fastpath/router.hpp"
#include "fastpath/worker_thread.hpp"

namespace pscd::fastpath {
namespace {

void wait_until(auto done) {
  while (!done()) std::this_thread::sleep_for(20us);
}

std::unique_ptr<Port> open_port(const PortPlan& plan, const PortContext& context) {
  try {
    if (plan.spec.interface.empty()) return open_device(plan, context);
    return plan.uses_xdp() ? open_af_xdp(plan, context) : open_af_packet(plan, context);
  } catch (const std::exception& error) {
    throw PortError(context.position, error.what());
  }
}

}  // namespace

struct Dataplane::Parts {
  // In the order of construction, which the destructor reverses.
  Descriptor link_wakeup{check_errno(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC), "making an eventfd")};
  std::unique_ptr<Pools> pools;
  std::vector<std::unique_ptr<Port>> ports;
  std::vector<Instant> muted;
  std::vector<std::deque<Tap>> taps;  // by port and worker
  Routes routes;
  std::optional<Router> router;
  std::unique_ptr<Fabric> fabric;
  std::vector<std::unique_ptr<WorkerThread>> threads;
  std::unique_ptr<LinkMonitor> monitor;

  ~Parts() {  // NOLINT(bugprone-exception-escape): without the guard lifted we cannot go on
    monitor.reset();
    if (!threads.empty()) memif::guard_unmapping(nullptr);
  }

  // Returns once every worker has begun a pass after this call.
  void quiesce() const {
    for (const auto& thread : threads) {
      const std::uint64_t before = thread->worker().passes();
      wait_until([&] { return thread->worker().passes() > before + 1; });
    }
  }

  void run(std::size_t number, std::size_t count, const Worker::Step& step) const {
    Worker& worker = threads[number]->worker();
    worker.start_job(count, step);
    wait_until([&] { return worker.job_done(); });
  }

  // Calls `step` for each index, on the worker that `place_of` gives for it.
  void run_each(std::size_t count, auto place_of, const Worker::Step& step) const {
    std::vector<std::vector<std::size_t>> shares(threads.size());
    for (std::size_t i = 0; i < count; ++i) shares[place_of(i).worker].push_back(i);
    for (std::size_t number = 0; number < shares.size(); ++number) {
      const auto& share = shares[number];
      if (share.empty()) continue;
      run(number, share.size(),
          [&](Worker& worker, std::size_t i, Instant now) { step(worker, share[i], now); });
    }
  }

  template <typename Item>
  void put_each(const std::vector<Item>& items, auto put) const {
    run_each(
        items.size(), [&](std::size_t i) { return items[i].place; },
        [&](Worker& worker, std::size_t i, Instant now) {
          put(worker, items[i].place.slot, items[i].config, now, now + stagger * i);
        });
  }

  void remove_each(const std::vector<Place>& places, auto remove) const {
    run_each(
        places.size(), [&](std::size_t i) { return places[i]; },
        [&](Worker& worker, std::size_t i, Instant) { remove(worker, places[i].slot); });
  }

  template <typename Status>
  std::vector<Status> read_each(std::span<const Place> places, auto read) const {
    std::vector<Status> statuses(places.size());
    run_each(
        places.size(), [&](std::size_t i) { return places[i]; },
        [&](Worker& worker, std::size_t i, Instant) {
          statuses[i] = read(worker, places[i].slot);
        });
    return statuses;
  }
};

Dataplane::Dataplane(const DataplaneSpec& spec, const std::vector<PortSpec>& ports)
    : parts_(std::make_unique<Parts>()) {
  Parts& parts = *parts_;
  const std::size_t workers = std::max<std::size_t>(spec.cores.size(), 1);
  const std::vector<PortPlan> plans = plan_ports(ports, workers);
  parts.pools = std::make_unique<Pools>(plans, workers);
  start_eal(spec, ports, parts.pools->megabytes());
  for (const PortPlan& plan : plans) {
    const PortContext context{parts.ports.size(), workers, *parts.pools, parts.link_wakeup.get()};
    Port& port = *parts.ports.emplace_back(open_port(plan, context));
    port.features.mtu = port.state.mtu;
    port.features.rx_queues = port.queues.rx.size();
    port.features.tx_queues = port.queues.tx.size();
  }
  parts.muted.resize(ports.size(), never);
  parts.taps = std::vector<std::deque<Tap>>(ports.size());
  parts.router.emplace(parts.routes, parts.ports, workers);

  parts.fabric = std::make_unique<Fabric>(parts.ports, parts.routes, workers);
  for (std::size_t number = 0; number < workers; ++number) {
    const auto core = spec.cores.empty() ? std::nullopt : std::optional(spec.cores[number]);
    parts.threads.push_back(
        std::make_unique<WorkerThread>(parts.fabric->wiring(number), spec.poll, core));
  }
  const auto quiesce = [&parts] { parts.quiesce(); };
  memif::guard_unmapping(quiesce);
  parts.monitor = std::make_unique<LinkMonitor>(parts.ports, parts.link_wakeup.get(), quiesce);
}

Dataplane::~Dataplane() = default;

std::size_t Dataplane::workers() const { return parts_->threads.size(); }

const PortFeatures& Dataplane::features(std::size_t port) const {
  return parts_->ports[port]->features;
}

bool Dataplane::link_up(std::size_t port) const { return parts_->ports[port]->state.up(); }

void Dataplane::apply(const Update& update) {
  Parts& parts = *parts_;
  parts.router->withdraw(update);
  parts.remove_each(update.removed_services,
                    [](Worker& worker, auto slot) { worker.forwarder().remove_service(slot); });
  parts.remove_each(update.removed_domains,
                    [](Worker& worker, auto slot) { worker.shard().remove_domain(slot); });
  parts.remove_each(update.removed_lsps, [&](Worker& worker, auto slot) {
    parts.router->clear_route({worker.number(), slot});
    worker.shard().remove_lsp(slot);
  });

  parts.router->claim(update);
  parts.put_each(update.lsps, [&](Worker& worker, auto slot, const auto& lsp, auto... times) {
    worker.shard().put_lsp(slot, lsp, times...);
    parts.routes.set(lsp.in_label, {Route::lsp, {worker.number(), slot}});
  });
  parts.put_each(update.domains, [](Worker& worker, auto slot, const auto& domain, auto... times) {
    worker.shard().put_domain(slot, domain, times...);
  });
  parts.put_each(update.services, [](Worker& worker, auto slot, const auto& service, auto...) {
    worker.forwarder().put_service(slot, service);
  });
  parts.router->install(update);
}

psc::Verdict Dataplane::rehearse(Place domain, psc::Command command) {
  const auto read = [&](Worker& worker, auto slot) {
    return worker.shard().rehearse(slot, command);
  };
  return parts_->read_each<psc::Verdict>({&domain, 1}, read).front();
}

psc::Verdict Dataplane::command(Place domain, psc::Command command) {
  psc::Verdict verdict;
  parts_->run(domain.worker, 1, [&](Worker& worker, std::size_t, Instant now) {
    verdict = worker.shard().command(domain.slot, command, now);
  });
  return verdict;
}

void Dataplane::indicate(Place lsp, Defect defect, bool on) {
  parts_->run(lsp.worker, 1, [&](Worker& worker, std::size_t, Instant now) {
    worker.shard().indicate(lsp.slot, defect, on, now);
  });
}

// The workers throw the switch themselves, so the time recorded is when frames really stopped.
void Dataplane::mute(std::size_t port, bool on) {
  PortState& state = parts_->ports[port]->state;
  if (state.muted == on) return;
  parts_->run(0, 1, [&](Worker&, std::size_t, Instant now) {
    state.muted = on;
    parts_->muted[port] = on ? now : never;
  });
  parts_->quiesce();
}

std::vector<psc::DomainStatus> Dataplane::domains(std::span<const Place> places) {
  return parts_->read_each<psc::DomainStatus>(
      places, [](Worker& worker, auto slot) { return worker.shard().domain_status(slot); });
}

std::vector<LspSnapshot> Dataplane::lsps(std::span<const Place> places) {
  return parts_->read_each<LspSnapshot>(places, [](Worker& worker, auto slot) {
    const Carriage& carriage = worker.shard().carriage(slot);
    return LspSnapshot{worker.shard().lsp_status(slot), carriage.sent, carriage.received};
  });
}

std::vector<ServiceCounters> Dataplane::services(std::span<const Place> places) {
  return parts_->read_each<ServiceCounters>(
      places, [](Worker& worker, auto slot) { return worker.forwarder().service(slot).counters; });
}

PortStatus Dataplane::port(std::size_t port) {
  Port& device = *parts_->ports[port];
  PortStatus status{device.features, {}, device.state.up(), parts_->muted[port]};
  status.features.mtu = device.state.mtu;
  device.add_early_drops(status.counters);
  for (std::size_t number = 0; number < workers(); ++number) {
    parts_->run(number, 1, [&](Worker& worker, std::size_t, Instant) {
      status.counters += worker.counters(port);
    });
  }
  return status;
}

CoreStatus Dataplane::core(std::size_t worker) {
  CoreStatus status;
  parts_->run(worker, 1, [&](Worker& own, std::size_t, Instant) { status = own.status(); });
  status.real_time = parts_->threads[worker]->real_time();
  return status;
}

bool Dataplane::start_capture(std::size_t port, bool oam_only) {
  if (!parts_->taps[port].empty()) return false;
  for (std::size_t number = 0; number < workers(); ++number) {
    Tap& tap = parts_->taps[port].emplace_back(oam_only);
    parts_->run(number, 1, [&](Worker& own, std::size_t, Instant) { own.set_tap(port, &tap); });
  }
  return true;
}

std::uint64_t Dataplane::take_captured(std::size_t port, std::vector<Captured>& into) {
  std::uint64_t missed = 0;
  for (Tap& tap : parts_->taps[port]) {
    tap.take(into);
    missed += tap.missed();
  }
  std::ranges::stable_sort(into, {}, &Captured::at);
  return missed;
}

void Dataplane::stop_capture(std::size_t port) {
  for (std::size_t number = 0; number < workers(); ++number) {
    parts_->run(number, 1, [&](Worker& own, std::size_t, Instant) { own.set_tap(port, nullptr); });
  }
  parts_->taps[port].clear();
}

std::uint64_t Dataplane::events_dropped() const {
  std::uint64_t dropped = 0;
  for (const auto& thread : parts_->threads) dropped += thread->worker().events_dropped();
  return dropped;
}

std::size_t Dataplane::take_events(std::size_t worker, std::span<Event> into) {
  return parts_->threads[worker]->worker().take_events(into);
}

}  // namespace pscd::fastpath
