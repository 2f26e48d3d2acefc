#include "control/service/outages.hpp"

#include "base/vectors.hpp"
#include "base/wall_clock.hpp"
#include "engine/describe.hpp"
#include "engine/psc/requests.hpp"

namespace pscd::control::service {
namespace {

using config::Domain;
using config::Lsp;
using config::Port;
using config::Service;
using psc::Path;

Defects failures_among(Defects defects) {
  return defects.without({Defect::packet_loss, Defect::indicated_degrade});
}

}  // namespace

Outages::Outages(Node& node, const protection::Tracker& tracker, const Slots& slots,
                 const StatusSignalling& status)
    : node_(node),
      tracker_(tracker),
      slots_(slots),
      status_(status),
      ledger_(node.history(), node.model(), kind_of<Service>),
      workers_(node.dataplane().workers()) {}

void Outages::resume() {
  const Instant now = std::chrono::steady_clock::now();
  ledger_.resume(unix_time(now));
  for (const Service* service : model_.all<Service>())
    records_[service->id] = {{now, Path::working}, {no_row, no_row}, {}, 0, true};
  resumed_ = true;
}

Duration Outages::now() const { return unix_time(node_.caught_up_to()); }

void Outages::prepare(const Change& change) {
  const auto mark = [&](const Row* row) {
    if (as<config::Pseudowire>(row) != nullptr) row = model_.find<Service>(row->name);
    if (as<Service>(row) == nullptr) return;
    grow_to(records_, row->id);
    stale_.push_back(row->id);
  };
  std::ranges::for_each(change.touched, mark);
  for (const auto& [before, after] : change.edits) {
    if (after == nullptr) mark(before);
  }
}

void Outages::commit(const Change& change) noexcept {
  for (const Edit& edit : change.edits) {
    if (is<Service>(edit.row()) && (edit.before == nullptr || edit.after == nullptr))
      any_replaced_ = records_[edit.row().id].replaced = true;
  }
}

// Events name a service by its id, so those that are new or gone cannot wait for the others.
void Outages::follow_model(bool all) {
  if (!all && !any_replaced_) return;
  const Instant now = std::chrono::steady_clock::now();
  for (const Id id : stale_) {
    const Service* service = model_.get<Service>(id);
    Record& record = records_[id];
    if (record.replaced) {
      service != nullptr ? ledger_.open(id, unix_time(now)) : ledger_.close(id);
      record = {.availability = {now, Path::working}, .in_use = service != nullptr};
    }
    if (record.in_use) follow(*service, now);
  }
  any_replaced_ = false;
  if (all) stale_ = {};
}

// Gives the service's availability an input, and tells the ledger what follows from it.
void Outages::apply(const Service& service, const auto& input) {
  Record& record = records_[service.id];
  Availability& availability = record.availability;
  const std::pair before(availability.down_since(), availability.cause());
  const Availability::Result ended = input(availability);
  if (ended) {
    const Duration length = ended->until - ended->from;
    ledger_.add_outage(service.id, unix_time(ended->from), length, describe(record, ended->cause));
    if (length > 0s) lengths_.add(length);
  }
  if (availability.down() &&
      (ended || before != std::pair(availability.down_since(), availability.cause())))
    ledger_.set_down(service.id, unix_time(availability.down_since()),
                     describe(record, availability.cause()));
}

std::string Outages::describe(const Record& record, const OutageCause& cause) const {
  using enum OutageCause::Kind;
  const auto port_name = [&](Id id) {
    const Port* port = model_.get<Port>(id);
    return port != nullptr ? port->name : "that has gone";
  };
  switch (cause.kind) {
    case none:
    case disabled: return "it was disabled";
    case lacks_a_path: return "its domain lacked a path";
    case client_port: return fmt::format("its client port {} was down", port_name(record.client));
    case signalling: return "its pseudowire was not signalled as up";
    case far_status: return "the far end reported a fault of the pseudowire";
    case paused: return "its worker was not running";
    case path:
    case both_paths: break;
  }
  return fmt::format(
      "{} on port {} failed: {}{}",
      record.unprotected ? "its LSP" : psc::path_names[ordinal(cause.path)],
      port_name(record.ports[ordinal(cause.path)]),
      cause.defects.empty() ? "the far end found a fault on it" : pscd::describe(cause.defects),
      cause.kind == both_paths ? "; the other path failed too" : "");
}

OutageCause::Kind Outages::obstacle_of(const Service& service) const {
  using enum OutageCause::Kind;
  const Record& record = records_[service.id];
  if (!service.enabled) return disabled;
  if (record.lsps[0] == no_row) return lacks_a_path;
  if (const auto place = slots_.of(service.id); place && workers_[place->worker].paused)
    return paused;
  if (service.signalled()) {
    const auto* pseudowire = model_.find<config::Pseudowire>(service.name);
    if (pseudowire == nullptr || !pseudowire->trouble.empty()) return signalling;
  }
  const StatusExchange* exchange = status_.of(service);
  if (exchange != nullptr && exchange->far() != 0) return far_status;
  return ports_[record.client].up ? none : client_port;
}

void Outages::reconsider(const Service& service) {
  if (!resumed_) return;
  follow_model(false);
  const Instant now = std::chrono::steady_clock::now();
  apply(service, [&](Availability& own) { return own.set_obstacle(obstacle_of(service), now); });
}

// Brings a service's record into line with its rows. It may be called any number of times.
void Outages::follow(const Service& service, Instant now) {
  Record& record = records_[service.id];
  const Domain* domain = model_.find<Domain>(service.domain);
  const auto paths = paths_of(model_, service);
  const bool complete = paths[0] != nullptr && paths[1] != nullptr;
  record.client = static_cast<std::uint8_t>(model_.find<Port>(service.port)->id);
  record.unprotected = domain == nullptr;
  record.one_way = domain != nullptr && domain->type == psc::ProtectionType::unidirectional;
  for (const Path path : psc::both_paths) {
    const Lsp* lsp = complete ? paths[ordinal(path)] : nullptr;
    record.lsps[ordinal(path)] = lsp != nullptr ? lsp->id : no_row;
    if (lsp != nullptr)
      record.ports[ordinal(path)] = static_cast<std::uint8_t>(model_.find<Port>(lsp->port)->id);
  }
  apply(service, [&](Availability& own) { return own.set_obstacle(obstacle_of(service), now); });
  ledger_.count_until(service.id, Duration::max());
  if (!complete) return;
  const Path active = domain != nullptr ? tracker_.active(*domain) : Path::working;
  if (active != record.availability.active())
    apply(service, [&](Availability& own) { return own.switch_over(active, now, now, never, {}); });
  const bool merges = service.hitless && domain != nullptr && !tracker_.of(*domain).locked_out;
  apply(service, [&](Availability& own) { return own.set_merging(merges, now); });
  for (const Path path : psc::both_paths) {
    const protection::Tracker::LspRecord& lsp = tracker_.of(*paths[ordinal(path)]);
    const Defects failures = failures_among(lsp.defects);
    set_path(service, record.lsps[ordinal(path)], Witness::defects, failures.empty() ? never : now,
             failures, now);
    set_path(service, record.lsps[ordinal(path)], Witness::far_end, lsp.unheard ? now : never, {},
             now);
    set_section(service, path, now);
  }
}

void Outages::set_path(const Service& service, Id lsp, Witness witness, Instant since,
                       Defects defects, Instant now) {
  const Record& record = records_[service.id];
  if (witness == Witness::far_end && record.one_way) since = never;
  const Path path = record.lsps[0] == lsp ? Path::working : Path::protection;
  if (record.lsps[ordinal(path)] != lsp) return;
  apply(service,
        [&](Availability& own) { return own.set_failed(path, witness, since, defects, now); });
}

void Outages::set_section(const Service& service, Path path, Instant now) {
  const Record& record = records_[service.id];
  const PortView& port = ports_[record.ports[ordinal(path)]];
  const bool counts = !record.one_way || !port.defects.empty();
  if (record.unprotected && path == Path::protection) return;
  apply(service, [&](Availability& own) {
    return own.set_failed(path, Witness::section, counts ? port.failed_since : never, port.defects,
                          now);
  });
}

// A section's failure reaches its LSPs a slice at a time, and one that only the far end sees does
// not reach them at all. So it is taken from the port.
void Outages::follow_ports() {
  for (const Port* port : model_.all<Port>()) {
    const oam::SectionState& section = node_.dataplane().section(port->id);
    const bool failed = section.failed() || (section.check.unheard() && section.last_good != never);
    const bool up = node_.link(*port).up;
    PortView& view = ports_[port->id];
    if (up == view.up && failed == (view.failed_since != never)) continue;
    const Instant now = std::chrono::steady_clock::now();
    view = {up, failed ? std::min(section.last_good, now) : never, section.defects()};
    for (Id id = 0; id < records_.size(); ++id) {
      const Record& record = records_[id];
      if (!record.in_use || record.lsps[0] == no_row) continue;
      const Service& service = *model_.get<Service>(id);
      if (record.client == port->id) reconsider(service);
      for (const Path path : psc::both_paths) {
        if (record.ports[ordinal(path)] == port->id) set_section(service, path, now);
      }
    }
  }
}

// A pause may be seen while it lasts, or only afterwards if this thread was stopped too.
void Outages::follow_pauses() {
  for (std::size_t worker = 0; worker < workers_.size(); ++worker) {
    const Instant now = std::chrono::steady_clock::now();
    const fastpath::CoreStatus core = node_.dataplane().core(worker);
    const bool paused =
        node_.dataplane().passes(worker) > 0 && now - core.last_pass >= core.shortest_long_pause;
    const WorkerView before = std::exchange(workers_[worker], {core.long_pause_ended, paused});
    const bool ended = core.long_pause_ended != before.pause_ended;
    if (!ended && paused == before.paused) continue;
    for (const Service* service : model_.all<Service>()) {
      const auto place = slots_.of(service->id);
      if (!place || place->worker != worker) continue;
      if (ended && !before.paused) {
        apply(*service, [&](Availability& own) {
          return own.add({core.long_pause_ended - core.long_pause,
                          core.long_pause_ended,
                          {OutageCause::Kind::paused}});
        });
      }
      const Instant since = paused ? core.last_pass : ended ? core.long_pause_ended : now;
      if (paused != before.paused)
        apply(*service,
              [&](Availability& own) { return own.set_obstacle(obstacle_of(*service), since); });
    }
  }
}

void Outages::take(std::span<const Event> events) {
  if (!resumed_ || records_.empty()) {
    for (const Event& event : events) {
      if (const auto* move = std::get_if<SwitchedOver>(&event.what))
        count_switchovers(event.subject, *move);
    }
    return;
  }
  follow_model(false);
  follow_pauses();
  follow_ports();
  const auto tell_riders = [&](const Event& event, Witness witness, Instant since,
                               Defects defects) {
    const Lsp& lsp = *model_.get<Lsp>(event.subject);
    for (const Service* service : services_on(model_, lsp))
      set_path(*service, lsp.id, witness, since, defects, event.at);
  };
  for (const Event& event : events) {
    if (const auto* change = std::get_if<DefectChanged>(&event.what)) {
      const Defects failures = failures_among(change->standing);
      if (!signal_fail({change->defect})) continue;
      tell_riders(event, Witness::defects,
                  failures.empty() ? never : std::min(change->last_good, event.at), failures);
    } else if (const auto* session = std::get_if<SessionChanged>(&event.what)) {
      tell_riders(event, Witness::far_end, session->unheard_since, {});
    } else if (const auto* move = std::get_if<SwitchedOver>(&event.what)) {
      take_switchover(*model_.get<Domain>(event.subject), event.at, *move);
    } else if (const auto* state = std::get_if<StateChanged>(&event.what)) {
      await_switchover(*model_.get<Domain>(event.subject), state->restart.active, event.at);
      if (psc::is_locked_out(state->from) != psc::is_locked_out(state->to))
        follow_lockout(*model_.get<Domain>(event.subject), psc::is_locked_out(state->to), event.at);
    }
  }
}

// The event of a switchover comes only once the far end has confirmed it, or has failed to.
void Outages::await_switchover(const Domain& domain, Path active, Instant at) {
  for (const Service* service : model_.users<Service>(domain)) {
    const bool moved = active != records_[service->id].availability.active();
    ledger_.count_until(service->id, moved ? unix_time(at) : Duration::max());
  }
}

void Outages::follow_lockout(const Domain& domain, bool locked_out, Instant now) {
  for (const Service* service : model_.users<Service>(domain)) {
    apply(*service,
          [&](Availability& own) { return own.set_merging(service->hitless && !locked_out, now); });
  }
}

// Returns how many the event stands for: itself, and those before it whose events were lost. The
// numbers begin again when they wrap, and when a domain is put on a worker anew.
int Outages::count_switchovers(Id domain, const SwitchedOver& move) {
  grow_to(last_switchovers_, domain);
  return std::max(move.number - std::exchange(last_switchovers_[domain], move.number), 1);
}

void Outages::take_switchover(const Domain& domain, Instant at, const SwitchedOver& move) {
  // Where each frame is sent on one path only, none comes until the far end has switched too.
  const bool waits = domain.type == psc::ProtectionType::one_to_one || domain.shares();
  const Instant restored = waits && move.confirmed != never ? move.confirmed : at;
  const bool failure =
      move.cause.input == (move.to == Path::protection ? psc::Input::SF_W : psc::Input::SF_P);
  Instant failed_by = never;
  if (failure) failed_by = move.cause.remote ? restored : move.detected;
  // Of an LSP with no check of its own, the far end's request may be all that we hear. It is taken
  // to have needed as long to find the fault as we would.
  const Lsp* left =
      failure && move.cause.remote ? model_.find<Lsp>(domain.lsp(other(move.to))) : nullptr;
  if (left != nullptr && !left->cc_interval)
    failed_by = at - domain.hold_off -
                node_.dataplane().section(model_.find<Port>(left->port)->id).check.detection;
  const int count = count_switchovers(domain.id, move);
  for (const Service* service : model_.users<Service>(domain)) {
    ledger_.count_until(service->id, Duration::max());
    for (int i = 0; i < count; ++i) ledger_.add_switchover(service->id, unix_time(at));
    apply(*service, [&](Availability& own) {
      return own.switch_over(move.to, at, restored, failed_by, failures_among(move.defects));
    });
  }
}

void Outages::refresh(bool events_lost) {
  if (!resumed_ || records_.empty()) return;
  follow_model(true);
  follow_pauses();
  follow_ports();
  if (!events_lost) return;
  const Instant now = std::chrono::steady_clock::now();
  for (const Service* service : model_.all<Service>()) {
    const Domain* domain = service->hitless ? model_.find<Domain>(service->domain) : nullptr;
    if (domain != nullptr) follow_lockout(*domain, tracker_.of(*domain).locked_out, now);
  }
}

void Outages::save(bool urgent) {
  if (!resumed_) return;
  follow_model(false);
  ledger_.save(unix_time(std::chrono::steady_clock::now()), urgent);
}

}  // namespace pscd::control::service
