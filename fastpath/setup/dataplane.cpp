#include "fastpath/setup/dataplane.hpp"

#include "fastpath/setup/dispatcher.hpp"

namespace pscd::fastpath {

// A step may outlive the call that made it, so every one here captures by value.
struct Dataplane::Driver {
  std::unique_ptr<Parts> parts;
  Dispatcher jobs{*parts};
  Router router{parts->routes, parts->ports, parts->workers.size()};
  std::vector<std::atomic<Instant>> muted = std::vector<std::atomic<Instant>>(parts->ports.size());

  static Place place_of(Place place) { return place; }
  static Place place_of(const auto& item) { return item.place; }

  // Makes a job for each worker, which calls `step` for the items that are on it, and gives that
  // to `hand_over`.
  void share_out(const auto& items, auto step, auto hand_over) const {
    std::vector<std::vector<std::pair<std::size_t, std::uint32_t>>> shares(parts->workers.size());
    for (std::size_t i = 0; i < items.size(); ++i)
      shares[place_of(items[i]).worker].emplace_back(i, place_of(items[i]).slot);
    for (std::size_t number = 0; number < shares.size(); ++number) {
      const std::size_t count = shares[number].size();
      if (count == 0) continue;
      hand_over(number, count,
                [step, share = std::move(shares[number])](Worker& own, std::size_t i, Instant now) {
                  step(own, share[i].first, share[i].second, now);
                });
    }
  }

  void queue_each(const auto& items, auto step) {
    share_out(items, step, [&](std::size_t worker, std::size_t count, Job::Step job) {
      jobs.queue(worker, count, std::move(job));
    });
  }

  template <typename Item>
  void put_each(const std::shared_ptr<const Update>& update, std::vector<Item> Update::*items,
                auto put) {
    queue_each(*update.*items, [=](Worker& worker, std::size_t i, auto slot, Instant now) {
      put(worker, slot, (*update.*items)[i].config, now, now + stagger * i);
    });
  }

  void remove_each(const std::vector<Place>& places, auto remove) {
    queue_each(places, [=](Worker& own, std::size_t, auto slot, Instant) { remove(own, slot); });
  }

  template <typename Status>
  std::vector<Status> read_each(std::span<const Place> places, auto read) {
    const auto statuses = std::make_shared<std::vector<Status>>(places.size());
    share_out(
        places,
        [=](Worker& own, std::size_t i, auto slot, Instant) { (*statuses)[i] = read(own, slot); },
        [&](std::size_t worker, std::size_t count, Job::Step job) {
          jobs.run(worker, count, std::move(job));
        });
    return std::move(*statuses);
  }

  template <typename Answer>
  Answer ask(std::size_t worker, auto question) {
    const auto answer = std::make_shared<Answer>();
    jobs.run(worker, 1,
             [=](Worker& own, std::size_t, Instant now) { *answer = question(own, now); });
    return *answer;
  }
};

Dataplane::Dataplane(std::unique_ptr<Parts> parts) : driver_(new Driver{std::move(parts)}) {
  for (const auto& port : driver_->parts->ports) {
    port->features.mtu = port->state.mtu;
    port->features.rx_queues = port->queues.rx.size();
    port->features.tx_queues = port->queues.tx.size();
  }
  for (auto& since : driver_->muted) since = never;
}

// A stuck worker may wake at any moment, so all that it uses is left until the process ends.
Dataplane::~Dataplane() {
  [[maybe_unused]] static Driver* volatile abandoned = nullptr;  // for the leak checker to find
  if (!driver_->parts->stop()) abandoned = driver_.release();
}

bool Dataplane::hosted() const { return driver_->parts->hosted; }
std::size_t Dataplane::workers() const { return driver_->parts->workers.size(); }

const PortFeatures& Dataplane::features(std::size_t port) const {
  return driver_->parts->ports[port]->features;
}

bool Dataplane::link_up(std::size_t port) const { return driver_->parts->ports[port]->state.up(); }

bool Dataplane::stuck(std::size_t worker) const { return driver_->parts->stuck(worker); }

std::uint64_t Dataplane::passes(std::size_t worker) const {
  return driver_->parts->workers[worker]->passes();
}

void Dataplane::expect_running() {
  if (hosted()) return;
  for (std::size_t number = 0; number < workers(); ++number)
    driver_->jobs.run(number, 1, [](Worker&, std::size_t, Instant) {});
}

bool Dataplane::resume() { return driver_->jobs.flush(); }

void Dataplane::apply(Update given) {
  const auto update = std::make_shared<const Update>(std::move(given));
  Driver& driver = *driver_;
  Router* router = &driver.router;
  Routes* routes = &driver.parts->routes;
  driver.jobs.queue([=] { router->withdraw(*update); });
  driver.remove_each(update->removed_services,
                     [](Worker& worker, auto slot) { worker.forwarder().remove_service(slot); });
  driver.remove_each(update->removed_domains,
                     [](Worker& worker, auto slot) { worker.shard().remove_domain(slot); });
  driver.remove_each(update->removed_lsps, [=](Worker& worker, auto slot) {
    router->clear_route({worker.number(), slot});
    worker.shard().remove_lsp(slot);
  });

  driver.jobs.queue([=] { router->claim(*update); });
  driver.put_each(update, &Update::lsps,
                  [=](Worker& worker, auto slot, const auto& lsp, auto... times) {
                    worker.shard().put_lsp(slot, lsp, times...);
                    routes->set(lsp.in_label, {Route::lsp, {worker.number(), slot}});
                  });
  driver.put_each(update, &Update::domains,
                  [](Worker& worker, auto slot, const auto& domain, auto... times) {
                    worker.shard().put_domain(slot, domain, times...);
                  });
  driver.put_each(update, &Update::indicated,
                  [](Worker& worker, auto slot, Defect defect, Instant now, Instant) {
                    worker.shard().indicate(slot, defect, true, now);
                  });
  driver.put_each(update, &Update::services,
                  [](Worker& worker, auto slot, const auto& service, auto...) {
                    worker.forwarder().put_service(slot, service);
                  });
  driver.jobs.queue([=] { router->install(*update); });
  resume();
}

psc::Verdict Dataplane::rehearse(Place domain, psc::Command command) {
  return driver_->ask<psc::Verdict>(domain.worker, [=](Worker& worker, Instant) {
    return worker.shard().rehearse(domain.slot, command);
  });
}

CommandResult Dataplane::command(Place domain, psc::Command command) {
  return driver_->ask<CommandResult>(domain.worker, [=](Worker& worker, Instant now) {
    const psc::Verdict verdict = worker.shard().command(domain.slot, command, now);
    return CommandResult{verdict, worker.shard().domain_status(domain.slot)};
  });
}

void Dataplane::indicate(Place lsp, Defect defect, bool on) {
  driver_->jobs.run(lsp.worker, 1, [=](Worker& worker, std::size_t, Instant now) {
    worker.shard().indicate(lsp.slot, defect, on, now);
  });
}

void Dataplane::indicate(std::span<const Place> lsps, Defect defect, bool on) {
  driver_->queue_each(lsps, [=](Worker& worker, std::size_t, auto slot, Instant now) {
    worker.shard().indicate(slot, defect, on, now);
  });
  resume();
}

void Dataplane::send(std::span<const Outgoing> frames) try {
  if (frames.empty()) return;
  driver_->jobs.run(
      0, frames.size(),
      [own = std::vector(frames.begin(), frames.end())](Worker& worker, std::size_t i, Instant) {
        const auto& [port, frame] = own[i];
        if (std::uint8_t* room = worker.outlet(port).oam_frame(frame.size(), false))
          std::memcpy(room, frame.data(), frame.size());
      });
} catch (const WorkerStuck&) {
  return;  // as if they had been lost on the wire
}

std::size_t Dataplane::take_lmp_tests(std::size_t worker, std::span<LmpTestMessage> into) {
  return driver_->parts->workers[worker]->forwarder().take_lmp_tests(into);
}

// The workers throw the switch themselves, so frames stop within a pass of the time recorded.
void Dataplane::mute(std::size_t port, bool on) {
  PortState* state = &driver_->parts->ports[port]->state;
  std::atomic<Instant>* since = &driver_->muted[port];
  expect_running();
  if (state->muted == on) return;
  driver_->jobs.queue(0, 1, [=](Worker&, std::size_t, Instant now) {
    state->muted = on;
    *since = on ? now : never;
  });
  for (std::size_t other = 1; other < workers(); ++other)
    driver_->jobs.queue(other, 1, [](Worker&, std::size_t, Instant) {});
  resume();
}

std::vector<psc::DomainStatus> Dataplane::domains(std::span<const Place> places) {
  return driver_->read_each<psc::DomainStatus>(
      places, [](Worker& worker, auto slot) { return worker.shard().domain_status(slot); });
}

std::vector<LspSnapshot> Dataplane::lsps(std::span<const Place> places) {
  return driver_->read_each<LspSnapshot>(places, [](Worker& worker, auto slot) {
    const LspForwarding& forwarding = worker.shard().forwarding(slot);
    return LspSnapshot{worker.shard().lsp_status(slot), forwarding.sent, forwarding.received};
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
    status.counters += driver_->ask<PortCounters>(
        number, [=](Worker& worker, Instant) { return worker.counters(port); });
  }
  return status;
}

CoreStatus Dataplane::core(std::size_t worker) {
  CoreStatus status = driver_->parts->workers[worker]->status();
  status.real_time = driver_->parts->real_time(worker);
  return status;
}

bool Dataplane::start_capture(std::size_t port, bool oam_only) {
  expect_running();
  if (!driver_->parts->taps[port].empty()) return false;
  for (std::size_t number = 0; number < workers(); ++number) {
    Tap* tap = &driver_->parts->taps[port].emplace_back(oam_only);
    driver_->jobs.queue(number, 1,
                        [=](Worker& own, std::size_t, Instant) { own.set_tap(port, tap); });
  }
  resume();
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
    driver_->jobs.queue(number, 1,
                        [=](Worker& own, std::size_t, Instant) { own.set_tap(port, nullptr); });
  }
  driver_->jobs.queue([taps = &driver_->parts->taps[port]] { taps->clear(); });
  resume();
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
