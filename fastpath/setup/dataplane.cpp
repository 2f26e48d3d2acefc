#include "fastpath/setup/dataplane.hpp"

#include "base/invariant.hpp"
#include "fastpath/setup/port_roster.hpp"
#include "fastpath/setup/update_batch.hpp"

namespace pscd::fastpath {

struct PreparedUpdate::Contents {
  std::shared_ptr<const Update> update;
  std::shared_ptr<const PortRoster::Orders> orders;
  Batch batch;
  std::vector<TableWriter::ServiceEntry> service_entries;
  std::uint64_t commits_before;
};

// A step may outlive the call that made it, so every step in this file captures by value.
struct Dataplane::State {
  std::unique_ptr<Backend> backend;
  TableWriter writer{backend->tables, backend->ports, backend->workers.size()};
  Dispatcher jobs{*backend};
  PortRoster ports{*backend, writer, jobs};
  std::uint64_t commits = 0;
  SectionBoard::States sections{};
  std::uint32_t sections_seen = 0;

  template <typename Status>
  std::vector<Status> read_each(std::span<const Place> places, auto read) {
    const auto statuses = std::make_shared<std::vector<Status>>(places.size());
    const auto step = [=](Worker& worker, std::size_t i, auto slot, Instant now) {
      (*statuses)[i] = read(worker, slot, now);
    };
    jobs.run(jobs_for(places, step));
    return std::move(*statuses);
  }

  std::vector<psc::Verdict> judge_each(std::vector<Order> orders, auto judge) {
    const auto own = std::make_shared<const std::vector<Order>>(std::move(orders));
    const auto verdicts = std::make_shared<std::vector<psc::Verdict>>(own->size());
    const auto step = [=](Worker& worker, std::size_t i, auto, Instant now) {
      (*verdicts)[i] = judge(worker.shard(), (*own)[i], now);
    };
    jobs.run(jobs_for(*own, step));
    return std::move(*verdicts);
  }

  template <typename Answer>
  Answer ask(std::size_t worker, auto question) {
    const auto answer = std::make_shared<Answer>();
    jobs.run(worker, 1,
             [=](Worker& own, std::size_t, Instant now) { *answer = question(own, now); });
    return *answer;
  }
};

Dataplane::Dataplane(std::unique_ptr<Backend> backend) : state_(new State{std::move(backend)}) {}

// A stuck worker may wake at any moment, so all that it uses is left until the process ends.
Dataplane::~Dataplane() {
  [[maybe_unused]] static State* volatile abandoned = nullptr;  // for the leak checker to find
  if (!state_->backend->stop()) abandoned = state_.release();
}

bool Dataplane::hosted() const { return state_->backend->hosted; }
std::size_t Dataplane::workers() const { return state_->backend->workers.size(); }

const PortFeatures& Dataplane::features(std::size_t port) const {
  return state_->ports.features(static_cast<PortId>(port));
}

bool Dataplane::link_up(std::size_t port) const {
  return state_->ports.link_up(static_cast<PortId>(port));
}

const std::string& Dataplane::why_not_open(std::size_t port) const {
  return state_->ports.why_not_open(static_cast<PortId>(port));
}

void Dataplane::follow_ports(Duration patience) {
  PortSource* source = state_->backend->port_source;
  if (source == nullptr) return;
  if (patience > 0s) source->wait_for_attempts(patience);
  ++state_->commits;  // an update that was prepared before this may name a port that goes now
  state_->ports.follow();
}

const oam::SectionState& Dataplane::section(std::size_t port) {
  const SectionBoard& board = state_->backend->workers[section_worker]->sections();
  if (board.has_changed_since(state_->sections_seen))
    state_->sections = board.read(state_->sections_seen).value_or(state_->sections);
  return state_->sections[port];
}

bool Dataplane::stuck(std::size_t worker) const { return state_->backend->stuck(worker); }

std::uint64_t Dataplane::passes(std::size_t worker) const {
  return state_->backend->workers[worker]->passes();
}

void Dataplane::expect_running() {
  if (hosted()) return;
  for (std::size_t number = 0; number < workers(); ++number)
    state_->jobs.run(number, 1, [](Worker&, std::size_t, Instant) {});
}

bool Dataplane::resume() noexcept { return state_->jobs.flush(); }

PreparedUpdate Dataplane::prepare(Update update) {
  const auto shared = std::make_shared<const Update>(std::move(update));
  using Contents = PreparedUpdate::Contents;
  Batch batch = prepare_batch(shared, state_->writer, state_->backend->tables);
  auto orders = state_->ports.prepare(shared->ports, batch);
  state_->backend->prepare(*shared, batch);
  return {{new Contents{shared, std::move(orders), std::move(batch),
                        TableWriter::entries_for(*shared), state_->commits},
           [](Contents* contents) { delete contents; }}};
}

void Dataplane::commit(PreparedUpdate prepared) noexcept {
  invariant(prepared.contents && prepared.contents->commits_before == state_->commits,
            "an update is committed once, and before any other that was prepared with it");
  ++state_->commits;
  state_->writer.record(*prepared.contents->update, prepared.contents->service_entries);
  state_->ports.commit(*prepared.contents->orders);
  for (const auto& [port, settings] : prepared.contents->update->port_settings)
    state_->ports.apply(port, settings);
  state_->jobs.submit(std::move(prepared.contents->batch));
}

std::vector<psc::Verdict> Dataplane::command(std::vector<Order> orders) {
  return state_->judge_each(std::move(orders), [](Shard& shard, const Order& order, Instant now) {
    if (order.after_clear) shard.command(order.place.slot, psc::Command::clear, now);
    return shard.command(order.place.slot, order.command, now);
  });
}

std::vector<psc::Verdict> Dataplane::rehearse(std::vector<Order> orders) {
  return state_->judge_each(std::move(orders), [](Shard& shard, const Order& order, Instant) {
    return shard.rehearse(order.place.slot, order.command);
  });
}

void Dataplane::start_drill(std::size_t worker, const drill::Plan& plan) {
  state_->jobs.run(worker, 1, [=](Worker& own, std::size_t, Instant now) {
    own.shard().start_drill(plan, now);
  });
}

drill::Report Dataplane::drill_report(std::size_t worker, bool stop) {
  return state_->ask<drill::Report>(worker, [=](Worker& own, Instant now) {
    if (stop) own.shard().stop_drill(now);
    return own.shard().drill_report();
  });
}

void Dataplane::indicate(Place lsp, Defect defect, bool on) {
  state_->jobs.run(lsp.worker, 1, [=](Worker& worker, std::size_t, Instant now) {
    worker.shard().indicate(lsp.slot, defect, on, now);
  });
}

void Dataplane::indicate(std::span<const Place> lsps, Defect defect, bool on) {
  Batch batch;
  batch.add(jobs_for(lsps, [=](Worker& worker, std::size_t, auto slot, Instant now) {
    worker.shard().indicate(slot, defect, on, now);
  }));
  state_->jobs.submit(std::move(batch));
}

void Dataplane::send(std::span<const Outgoing> frames) try {
  if (frames.empty()) return;
  state_->jobs.run(
      0, frames.size(),
      [own = std::vector(frames.begin(), frames.end())](Worker& worker, std::size_t i, Instant) {
        const auto& [port, frame] = own[i];
        if (std::uint8_t* room = worker.port(port).oam_frame(frame.size(), false))
          std::memcpy(room, frame.data(), frame.size());
      });
} catch (const WorkerStuck&) {
  return;  // as if they had been lost on the wire
}

void Dataplane::send_statuses(std::span<const Place> services,
                              std::vector<wire::PwStatus> statuses) try {
  const auto own = std::make_shared<const std::vector<wire::PwStatus>>(std::move(statuses));
  const auto step = [own](Worker& worker, std::size_t i, auto slot, Instant) {
    worker.forwarder().send_status(slot, (*own)[i]);
  };
  state_->jobs.run(jobs_for(services, step));
} catch (const WorkerStuck&) {
  return;
}

std::vector<Instant> Dataplane::send_echoes(std::vector<OutgoingEcho> echoes) {
  const auto own = std::make_shared<const std::vector<OutgoingEcho>>(std::move(echoes));
  const auto times = std::make_shared<std::vector<Instant>>(own->size());
  const auto step = [own, times](Worker& worker, std::size_t i, auto, Instant now) {
    worker.forwarder().send_echo((*own)[i], now);
    (*times)[i] = now;
  };
  try {
    state_->jobs.run(jobs_for(*own, step));
  } catch (const WorkerStuck&) {
    // NOLINTNEXTLINE(modernize-return-braced-init-list): braces would make a list of the two
    return std::vector<Instant>(own->size(), std::chrono::steady_clock::now());
  }
  return std::move(*times);
}

SlowPathInbox& Dataplane::inbox(std::size_t worker) {
  return state_->backend->workers[worker]->forwarder().inbox();
}

std::string Dataplane::set_link(std::size_t port, bool up) {
  const auto& open = state_->backend->ports[port];
  if (!open) return up ? "" : "it is not open";
  std::string obstacle = open->set_link(up);
  if (obstacle.empty()) open->held_down = !up;
  return obstacle;
}

bool Dataplane::held_down(std::size_t port) const {
  const auto& open = state_->backend->ports[port];
  return open && open->held_down;
}

bool Dataplane::muted(std::size_t port) const {
  return state_->ports.muted(static_cast<PortId>(port));
}

void Dataplane::mute(std::size_t port, bool on) {
  expect_running();
  state_->ports.mute(static_cast<PortId>(port), on);
}

std::vector<psc::DomainStatus> Dataplane::domains(std::span<const Place> places) {
  return state_->read_each<psc::DomainStatus>(places, [](Worker& worker, auto slot, Instant) {
    return worker.shard().domain_status(slot);
  });
}

std::vector<LspSnapshot> Dataplane::lsps(std::span<const Place> places) {
  return state_->read_each<LspSnapshot>(places, [](Worker& worker, auto slot, Instant now) {
    const LspForwarding& forwarding = worker.shard().forwarding(slot);
    return LspSnapshot{worker.shard().lsp_status(slot, now), forwarding.sent, forwarding.received};
  });
}

std::vector<ServiceStatus> Dataplane::services(std::span<const Place> places) {
  return state_->read_each<ServiceStatus>(places, [](Worker& worker, auto slot, Instant now) {
    return worker.forwarder().status(slot, now);
  });
}

std::vector<TransitCounters> Dataplane::transits(std::span<const Place> places) {
  std::vector<TransitCounters> sums(places.size());
  std::vector<Place> own(places.begin(), places.end());
  for (std::size_t number = 0; number < workers(); ++number) {
    for (Place& place : own) place.worker = static_cast<std::uint8_t>(number);
    const auto counts =
        state_->read_each<TransitCounters>(own, [](Worker& worker, auto slot, Instant) {
          return worker.forwarder().transit_counters(slot);
        });
    for (std::size_t i = 0; i < 2 * sums.size(); ++i) sums[i / 2][i % 2] += counts[i / 2][i % 2];
  }
  return sums;
}

PortStatus Dataplane::port(std::size_t port) {
  PortCounters counters;
  for (std::size_t number = 0; number < workers(); ++number) {
    counters += state_->ask<PortCounters>(
        number, [=](Worker& worker, Instant) { return worker.port(port).counters; });
  }
  PortStatus status = state_->ports.status(static_cast<PortId>(port), counters);
  if (section(port).check.enabled) {
    status.section = state_->ask<oam::SectionStatus>(section_worker, [=](Worker& worker, Instant) {
      return worker.shard().section_status(static_cast<PortId>(port));
    });
  }
  return status;
}

CoreStatus Dataplane::core(std::size_t worker) {
  CoreStatus status = state_->backend->workers[worker]->status();
  status.real_time = state_->backend->real_time(worker);
  return status;
}

bool Dataplane::start_capture(std::size_t port, bool oam_only) {
  expect_running();
  if (!state_->backend->captures[port].empty()) return false;
  std::list<CaptureRing> rings;
  Batch batch;
  for (std::size_t number = 0; number < workers(); ++number) {
    CaptureRing* ring = &rings.emplace_back(oam_only);
    batch.add(
        {number, 1, [=](Worker& own, std::size_t, Instant) { own.port(port).capture = ring; }});
  }
  state_->backend->captures[port].swap(rings);
  if (const auto& open = state_->backend->ports[port]) open->capture_strays(true);
  state_->jobs.submit(std::move(batch));
  return true;
}

std::uint64_t Dataplane::take_captured(std::size_t port, std::vector<Captured>& into) {
  std::uint64_t missed = 0;
  for (CaptureRing& ring : state_->backend->captures[port]) {
    ring.take(into);
    missed += ring.missed();
  }
  if (const auto& open = state_->backend->ports[port];
      open && !state_->backend->captures[port].empty()) {
    open->capture_strays(true);  // it may have been opened since the capture began
    missed += open->take_strays(into);
    if (state_->backend->captures[port].front().oam_only())
      std::erase_if(into, [](const Captured& frame) { return !is_any_oam(frame.bytes); });
  }
  std::ranges::stable_sort(into, {}, &Captured::at);
  return missed;
}

void Dataplane::stop_capture(std::size_t port) {
  if (const auto& open = state_->backend->ports[port]) open->capture_strays(false);
  Batch batch;
  for (std::size_t number = 0; number < workers(); ++number)
    batch.add(
        {number, 1, [=](Worker& own, std::size_t, Instant) { own.port(port).capture = nullptr; }});
  batch.add_action([rings = &state_->backend->captures[port]] { rings->clear(); });
  state_->jobs.submit(std::move(batch));
}

std::uint64_t Dataplane::events_dropped() const {
  std::uint64_t dropped = 0;
  for (const Worker* worker : state_->backend->workers) dropped += worker->events_dropped();
  return dropped;
}

std::size_t Dataplane::events_waiting(std::size_t worker) const {
  return state_->backend->workers[worker]->events_waiting();
}

std::size_t Dataplane::take_events(std::size_t worker, std::span<Event> into) {
  return state_->backend->workers[worker]->take_events(into);
}

}  // namespace pscd::fastpath
