#include "fastpath/setup/port_roster.hpp"

#include <bitset>

#include "fastpath/setup/wiring.hpp"

namespace pscd::fastpath {
namespace {

// A rule counts as obeyed once no OAM has come among the data for this long. Some may come there
// while the port starts.
constexpr Duration proof_of_a_rule = 1s;

std::optional<bool> is_isolated(const PortCounters& counters, Instant since) {
  const Instant apart = counters.oam_apart.last;
  const Instant shared = counters.oam_shared.last;
  if (std::max(apart, shared) < since) return std::nullopt;
  return shared < since || apart > shared + proof_of_a_rule;
}

}  // namespace

PortRoster::PortRoster(Backend& backend, const TableWriter& writer, Dispatcher& jobs)
    : backend_(backend), writer_(writer), jobs_(jobs) {
  backend.ports.resize(most_ports);
  for (PortId id = 0; id < most_ports; ++id) {
    if (backend.port_source != nullptr) records_[id].spec = backend.port_source->wanted(id);
    if (open(id) != nullptr) read_features(id);
  }
  follow();
}

void PortRoster::read_features(PortId id) {
  const Port& port = *open(id);
  PortFeatures& features = records_[id].features = port.features;
  features.mac = port.mac();
  features.mtu = port.state.mtu;
  features.hides_tags = port.state.hides_tags;
  features.rx_queues = port.queues.rx.size();
  features.tx_queues = port.queues.tx.size();
}

std::shared_ptr<const PortRoster::Orders> PortRoster::prepare(std::span<const Update::Port> ports,
                                                              Batch& batch) const {
  const auto orders = std::make_shared<Orders>();
  for (const auto& [id, spec] : ports) {
    invariant(backend_.port_source != nullptr && id < most_ports,
              "ports that change have a source");
    try {
      if (spec) backend_.port_source->check(*spec);
    } catch (const std::runtime_error& error) {
      throw PortError(id, error.what());
    }
    orders->push_back({id, spec ? std::make_shared<const PortSpec>(*spec) : nullptr});
  }
  if (orders->empty()) return orders;

  // A domain that comes with its ports must not take the one that opens last for a failed path.
  std::bitset<most_ports> added;
  for (const auto& [id, spec] : *orders) added[id] = spec && !records_[id].spec;
  for (std::size_t number = 0; number < backend_.workers.size(); ++number) {
    batch.add_first({number, most_ports, [added](Worker& worker, std::size_t id, Instant now) {
                       if (added[id]) worker.expect(static_cast<PortId>(id), now);
                     }});
  }
  for (const auto& [id, spec] : *orders) {
    if (!added[id]) add_detaching(id, spec == nullptr, batch);
  }
  batch.add_action([source = backend_.port_source, orders] { source->order(*orders); });
  return orders;
}

void PortRoster::add_detaching(PortId id, bool for_good, Batch& batch) const {
  for (std::size_t number = 0; number < backend_.workers.size(); ++number) {
    batch.add({number, 1, [=](Worker& worker, std::size_t, Instant now) {
                 worker.detach(id, now);
                 if (for_good) worker.port(id).counters = {};
               }});
  }
}

void PortRoster::commit(const Orders& orders) noexcept {
  for (const auto& [id, spec] : orders) {
    let_go(id);
    Record& record = records_[id];
    record.spec = spec;
    record.why_not_open.clear();
    if (spec) continue;
    record.features = {};
    record.early_drops = {};
    record.settings = {};
    record.muted = false;
    record.muted_since = never;
  }
}

// The source holds the port too, so it lives on until the workers have let go of it.
void PortRoster::let_go(PortId id) noexcept {
  Record& record = records_[id];
  if (Port* port = open(id)) port->add_early_drops(record.early_drops);
  backend_.ports[id].reset();
  PortFeatures& last = record.features;
  last = {.driver = std::move(last.driver), .mac = last.mac, .mtu = last.mtu};
}

void PortRoster::follow() {
  // While a stuck worker holds up an order, the source's attempts are for what came before it.
  if (backend_.port_source == nullptr || !jobs_.flush()) return;
  for (PortId id = 0; id < most_ports; ++id) {
    Record& record = records_[id];
    if (!record.spec) continue;
    if (const Port* port = open(id)) {
      std::string failure = port->failure();
      failure.empty() ? read_features(id) : reopen(id, std::move(failure));
    } else if (auto attempt = backend_.port_source->take(id); attempt && attempt->port) {
      attach(id, std::move(attempt->port));
    } else if (attempt) {
      note_failure(id, std::move(*attempt));
    }
  }
}

void PortRoster::note_failure(PortId id, PortSource::Attempt attempt) {
  Record& record = records_[id];
  Batch batch;
  if (record.why_not_open.empty()) add_detaching(id, false, batch);  // it is no longer expected
  jobs_.submit(std::move(batch));
  record.why_not_open = std::move(attempt.reason);
  if (record.features.mtu == 0) record.features.mtu = attempt.mtu;
  if (record.features.driver.empty()) record.features.driver = attempt.driver;
}

void PortRoster::attach(PortId id, std::shared_ptr<Port> port) {
  Record& record = records_[id];
  Batch batch;
  try {
    writer_.bring_up_to_date(id, *port);
    const auto wiring = std::make_shared<const PortWiring>(id, *port, backend_.workers.size());
    for (std::size_t number = 0; number < backend_.workers.size(); ++number) {
      batch.add({number, 1, [wiring](Worker& worker, std::size_t, Instant) {
                   worker.attach(wiring->share(worker.number()));
                 }});
    }
  } catch (const std::exception& error) {
    port.reset();
    const PortSource::Order again{id, record.spec};
    backend_.port_source->order({&again, 1});
    record.why_not_open = error.what();
    return;
  }
  port->state.muted = record.muted;
  port->apply(record.settings);
  backend_.ports[id] = std::move(port);
  record.why_not_open.clear();
  record.opened = std::chrono::steady_clock::now();
  jobs_.submit(std::move(batch));
  read_features(id);
}

void PortRoster::reopen(PortId id, std::string reason) {
  Batch batch;
  add_detaching(id, false, batch);
  batch.add_action(
      [source = backend_.port_source, again = PortSource::Order{id, records_[id].spec}] {
        source->order({&again, 1});
      });
  let_go(id);
  records_[id].why_not_open = std::move(reason);
  jobs_.submit(std::move(batch));
}

void PortRoster::apply(PortId id, const PortSettings& settings) noexcept {
  records_[id].settings = settings;
  if (Port* port = open(id)) port->apply(settings);
}

// Worker 0 sets the flag and notes the time, so frames stop within one pass of that time. The empty
// jobs return once the other workers have seen the flag.
void PortRoster::mute(PortId id, bool on) {
  Record& record = records_[id];
  if (record.muted == on) return;
  PortState* state = open(id) != nullptr ? &open(id)->state : nullptr;
  Batch batch;
  batch.add({0, 1, [state, on, &since = record.muted_since](Worker&, std::size_t, Instant now) {
               if (state != nullptr) state->muted = on;
               since = on ? now : never;
             }});
  for (std::size_t other = 1; other < backend_.workers.size(); ++other)
    batch.add({other, 1, [](Worker&, std::size_t, Instant) {}});
  record.muted = on;
  jobs_.submit(std::move(batch));
}

PortStatus PortRoster::status(PortId id, const PortCounters& of_workers) const {
  const Record& record = records_[id];
  PortStatus status{record.features, of_workers, record.muted_since};
  status.counters += record.early_drops;
  Port* port = open(id);
  if (port == nullptr) return status;
  port->add_early_drops(status.counters);
  status.features.mtu = port->state.mtu;
  status.features.steering = port->features.steering;
  status.features.steering_reason = port->features.steering_reason;
  status.oam_isolated = is_isolated(status.counters, record.opened);
  if (status.oam_isolated == false && port->features.oam_rule != nullptr) {
    status.features.oam_rx = "shared";
    status.features.oam_rx_reason = "the device accepted the rule, but OAM arrives among the data";
  }
  return status;
}

}  // namespace pscd::fastpath
