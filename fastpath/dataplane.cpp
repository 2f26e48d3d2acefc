#include "fastpath/dataplane.hpp"

#include "fastpath/dataplane_parts.hpp"

namespace pscd::fastpath {

struct Dataplane::Driver {
  std::unique_ptr<Parts> parts;
  Router router{parts->routes, parts->ports, parts->workers.size()};
  std::vector<Instant> muted = std::vector(parts->ports.size(), never);

  void run(std::size_t number, std::size_t count, const Worker::Step& step) const {
    Worker& worker = *parts->workers[number];
    worker.job().start(count, step);
    while (!worker.job_done()) parts->wait_for(worker);
  }

  // Calls `step` for each index, on the worker that `place_of` gives for it.
  void run_each(std::size_t count, auto place_of, const Worker::Step& step) const {
    std::vector<std::vector<std::size_t>> shares(parts->workers.size());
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

Dataplane::Dataplane(std::unique_ptr<Parts> parts) : driver_(new Driver{std::move(parts)}) {
  for (const auto& port : driver_->parts->ports) {
    port->features.mtu = port->state.mtu;
    port->features.rx_queues = port->queues.rx.size();
    port->features.tx_queues = port->queues.tx.size();
  }
}

Dataplane::~Dataplane() = default;

bool Dataplane::hosted() const { return driver_->parts->hosted; }
std::size_t Dataplane::workers() const { return driver_->parts->workers.size(); }

const PortFeatures& Dataplane::features(std::size_t port) const {
  return driver_->parts->ports[port]->features;
}

bool Dataplane::link_up(std::size_t port) const { return driver_->parts->ports[port]->state.up(); }

void Dataplane::apply(const Update& update) {
  Driver& driver = *driver_;
  driver.router.withdraw(update);
  driver.remove_each(update.removed_services,
                     [](Worker& worker, auto slot) { worker.forwarder().remove_service(slot); });
  driver.remove_each(update.removed_domains,
                     [](Worker& worker, auto slot) { worker.shard().remove_domain(slot); });
  driver.remove_each(update.removed_lsps, [&](Worker& worker, auto slot) {
    driver.router.clear_route({worker.number(), slot});
    worker.shard().remove_lsp(slot);
  });

  driver.router.claim(update);
  driver.put_each(update.lsps, [&](Worker& worker, auto slot, const auto& lsp, auto... times) {
    worker.shard().put_lsp(slot, lsp, times...);
    driver.parts->routes.set(lsp.in_label, {Route::lsp, {worker.number(), slot}});
  });
  driver.put_each(update.domains, [](Worker& worker, auto slot, const auto& domain, auto... times) {
    worker.shard().put_domain(slot, domain, times...);
  });
  driver.put_each(update.services, [](Worker& worker, auto slot, const auto& service, auto...) {
    worker.forwarder().put_service(slot, service);
  });
  driver.router.install(update);
}

psc::Verdict Dataplane::rehearse(Place domain, psc::Command command) {
  const auto read = [&](Worker& worker, auto slot) {
    return worker.shard().rehearse(slot, command);
  };
  return driver_->read_each<psc::Verdict>({&domain, 1}, read).front();
}

psc::Verdict Dataplane::command(Place domain, psc::Command command) {
  psc::Verdict verdict;
  driver_->run(domain.worker, 1, [&](Worker& worker, std::size_t, Instant now) {
    verdict = worker.shard().command(domain.slot, command, now);
  });
  return verdict;
}

void Dataplane::indicate(std::span<const Place> lsps, Defect defect, bool on) {
  driver_->run_each(
      lsps.size(), [&](std::size_t i) { return lsps[i]; },
      [&](Worker& worker, std::size_t i, Instant now) {
        worker.shard().indicate(lsps[i].slot, defect, on, now);
      });
}

void Dataplane::send(std::span<const Outgoing> frames) {
  if (frames.empty()) return;
  driver_->run(0, frames.size(), [&](Worker& worker, std::size_t i, Instant) {
    const auto& [port, frame] = frames[i];
    if (std::uint8_t* room = worker.outlet(port).oam_frame(frame.size(), false))
      std::memcpy(room, frame.data(), frame.size());
  });
}

std::size_t Dataplane::take_tests(std::size_t worker, std::span<HeardTest> into) {
  return driver_->parts->workers[worker]->forwarder().take_tests(into);
}

// The workers throw the switch themselves, so frames stop within a pass of the time recorded.
void Dataplane::mute(std::size_t port, bool on) {
  PortState& state = driver_->parts->ports[port]->state;
  if (state.muted == on) return;
  driver_->run(0, 1, [&](Worker&, std::size_t, Instant now) {
    state.muted = on;
    driver_->muted[port] = on ? now : never;
  });
  for (std::size_t other = 1; other < workers(); ++other)
    driver_->run(other, 1, [](Worker&, std::size_t, Instant) {});
}

std::vector<psc::DomainStatus> Dataplane::domains(std::span<const Place> places) {
  return driver_->read_each<psc::DomainStatus>(
      places, [](Worker& worker, auto slot) { return worker.shard().domain_status(slot); });
}

std::vector<LspSnapshot> Dataplane::lsps(std::span<const Place> places) {
  return driver_->read_each<LspSnapshot>(places, [](Worker& worker, auto slot) {
    const Carriage& carriage = worker.shard().carriage(slot);
    return LspSnapshot{worker.shard().lsp_status(slot), carriage.sent, carriage.received};
  });
}

std::vector<ServiceCounters> Dataplane::services(std::span<const Place> places) {
  return driver_->read_each<ServiceCounters>(
      places, [](Worker& worker, auto slot) { return worker.forwarder().service(slot).counters; });
}

PortStatus Dataplane::port(std::size_t port) {
  Port& device = *driver_->parts->ports[port];
  PortStatus status{device.features, {}, device.state.up(), driver_->muted[port]};
  status.features.mtu = device.state.mtu;
  device.add_early_drops(status.counters);
  for (std::size_t number = 0; number < workers(); ++number) {
    driver_->run(number, 1, [&](Worker& worker, std::size_t, Instant) {
      status.counters += worker.counters(port);
    });
  }
  return status;
}

CoreStatus Dataplane::core(std::size_t worker) {
  CoreStatus status;
  driver_->run(worker, 1, [&](Worker& own, std::size_t, Instant) { status = own.status(); });
  status.real_time = driver_->parts->real_time(worker);
  return status;
}

bool Dataplane::start_capture(std::size_t port, bool oam_only) {
  if (!driver_->parts->taps[port].empty()) return false;
  for (std::size_t number = 0; number < workers(); ++number) {
    Tap& tap = driver_->parts->taps[port].emplace_back(oam_only);
    driver_->run(number, 1, [&](Worker& own, std::size_t, Instant) { own.set_tap(port, &tap); });
  }
  return true;
}

std::uint64_t Dataplane::take_captured(std::size_t port, std::vector<Captured>& into) {
  std::uint64_t missed = 0;
  for (Tap& tap : driver_->parts->taps[port]) {
    tap.take(into);
    missed += tap.missed();
  }
  std::ranges::stable_sort(into, {}, &Captured::at);
  return missed;
}

void Dataplane::stop_capture(std::size_t port) {
  for (std::size_t number = 0; number < workers(); ++number) {
    driver_->run(number, 1, [&](Worker& own, std::size_t, Instant) { own.set_tap(port, nullptr); });
  }
  driver_->parts->taps[port].clear();
}

std::uint64_t Dataplane::events_dropped() const {
  std::uint64_t dropped = 0;
  for (const Worker* worker : driver_->parts->workers) dropped += worker->events_dropped();
  return dropped;
}

std::size_t Dataplane::events_waiting(std::size_t worker) const {
  return driver_->parts->workers[worker]->events_waiting();
}

std::size_t Dataplane::take_events(std::size_t worker, std::span<Event> into) {
  return driver_->parts->workers[worker]->take_events(into);
}

}  // namespace pscd::fastpath
