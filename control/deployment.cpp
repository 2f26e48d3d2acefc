#include "control/deployment.hpp"

#include <utility>

namespace pscd::control {

using config::as;
using config::Domain;
using config::Lsp;
using config::Service;
using fastpath::Place;

Place Deployment::Slots::put(Id id, std::uint8_t worker, std::vector<Place>& removed) {
  if (id >= places_.size()) places_.resize(id + 1);
  if (places_[id] && places_[id]->worker == worker) return *places_[id];
  remove(id, removed);
  std::vector<std::uint32_t>& spare = free_[worker];
  if (spare.empty()) spare.push_back(used_[worker]++);
  places_[id] = {worker, spare.back()};
  spare.pop_back();
  return *places_[id];
}

void Deployment::Slots::remove(Id id, std::vector<Place>& removed) {
  if (of(id)) removed.push_back(*std::exchange(places_[id], std::nullopt));
}

void Deployment::Slots::reuse(const std::vector<Place>& removed) {
  for (auto place = removed.rbegin(); place != removed.rend(); ++place)
    free_[place->worker].push_back(place->slot);
}

std::uint8_t Deployment::Slots::least_used() const {
  std::size_t least = 0;
  for (std::size_t worker = 1; worker < used_.size(); ++worker) {
    if (used_[worker] - free_[worker].size() < used_[least] - free_[least].size()) least = worker;
  }
  return static_cast<std::uint8_t>(least);
}

Deployment::Deployment(const Model& model, fastpath::Dataplane& dataplane,
                       const Remembered& remembered)
    : model_(model),
      dataplane_(dataplane),
      lsps_(dataplane.workers()),
      domains_(dataplane.workers()),
      services_(dataplane.workers()) {
  std::vector<const Row*> rows;
  for (const Kind kind : {Kind::lsp, Kind::domain, Kind::service}) {
    std::ranges::copy(model.all(kind), std::back_inserter(rows));
  }
  deploy(rows, remembered, {});
}

// An LSP moves only to join the other LSP of its domain, or the domain itself.
void Deployment::prepare(const Transaction& change) {
  defects_.clear();
  if (dataplane_.workers() == 1) return;
  std::vector<const Lsp*> lsps;
  for (const auto& [before, after] : change.edits()) {
    const Domain* domain = as<Domain>(after);
    const Domain* old = as<Domain>(before);
    if (domain == nullptr || !domain->complete()) continue;
    if (old != nullptr && old->working == domain->working && old->protection == domain->protection)
      continue;
    for (const psc::Path path : psc::both_paths)
      lsps.push_back(model_.find<Lsp>(domain->lsp(path)));
  }
  const auto statuses = status(lsps);
  for (std::size_t i = 0; i < lsps.size(); ++i) defects_[lsps[i]->id] = statuses[i].defects;
}

std::vector<const Lsp*> Deployment::apply(const Transaction& change) {
  fastpath::Update update;
  std::vector<const Row*> rows = change.touched();
  for (const auto& [before, after] : change.edits()) {
    // An LSP measures loss by the rules of its domain, if it has one.
    for (const Domain* domain : {as<Domain>(before), as<Domain>(after)}) {
      for (const psc::Path path : psc::both_paths) {
        if (const Lsp* lsp = domain != nullptr ? model_.find<Lsp>(domain->lsp(path)) : nullptr)
          rows.push_back(lsp);
      }
    }
    if (after != nullptr) {
      if (after->kind == Kind::pseudowire) rows.push_back(model_.find(Kind::service, after->name));
      continue;
    }
    if (before->kind == Kind::lsp) lsps_.remove(before->id, update.removed_lsps);
    if (before->kind == Kind::domain) domains_.remove(before->id, update.removed_domains);
    if (before->kind == Kind::service) services_.remove(before->id, update.removed_services);
  }
  deploy(rows, {}, std::move(update));

  for (const Lsp* lsp : moving_) {
    for (const Defect indicated : indications) {
      if (defects_[lsp->id].has(indicated)) indicate(std::array{lsp}, indicated, true);
    }
  }
  return std::exchange(moving_, {});
}

// Domains come first, so that each one's LSPs are neighbours on its worker.
void Deployment::deploy(const std::vector<const Row*>& rows, const Remembered& remembered,
                        fastpath::Update update) {
  for (const Row* row : rows) {
    if (const Domain* domain = as<Domain>(row)) put_domain(*domain, remembered, update);
  }
  std::set<Id> done;
  for (const auto& lsp : update.lsps) done.insert(lsp.config.id);
  std::set<Id> placed;
  for (const Row* row : rows) {
    if (const Service* service = as<Service>(row);
        service != nullptr && placed.insert(service->id).second)
      put_service(*service, update);
    if (const Lsp* lsp = as<Lsp>(row); lsp != nullptr && done.insert(lsp->id).second) {
      put_lsp(*lsp, lsps_.of(lsp->id).value_or(Place{lsps_.least_used()}).worker, update);
    }
  }
  lsps_.reuse(update.removed_lsps);
  domains_.reuse(update.removed_domains);
  services_.reuse(update.removed_services);
  dataplane_.commit(dataplane_.prepare(std::move(update)));
}

void Deployment::put_lsp(const Lsp& lsp, std::uint8_t worker, fastpath::Update& update) {
  const Domain* domain = model_.first_user<Domain>(lsp);
  const Id port = model_.find(Kind::port, lsp.port)->id;
  oam::LspConfig config{
      .id = lsp.id,
      .port = static_cast<std::uint16_t>(port),
      .source = dataplane_.features(port).mac,
      .next_hop = lsp.next_hop,
      .in_label = lsp.in_label,
      .out_label = lsp.out_label,
      .cc_interval = lsp.cc_interval,
      .measure = lsp.lm.value_or(domain != nullptr && domain->mode == psc::Mode::aps),
      .answer_loss = lsp.answer_lm,
      .answer_delay = lsp.answer_dm,
      .mep_id = lsp.mep_id,
      .peer_mep_id = lsp.peer_mep_id};
  if (domain != nullptr) {
    config.degrade_rule = {domain->sd_threshold, domain->sd_bad_seconds, domain->sd_good_seconds};
  }
  if (const auto place = lsps_.of(lsp.id); place && place->worker != worker)
    moving_.push_back(&lsp);
  update.lsps.push_back({lsps_.put(lsp.id, worker, update.removed_lsps), config});
}

// A domain stays on its worker. A new one goes where its working LSP is, so that no session that
// is about to carry traffic has to move.
void Deployment::put_domain(const Domain& domain, const Remembered& remembered,
                            fastpath::Update& update) {
  if (!domain.complete()) return domains_.remove(domain.id, update.removed_domains);
  const std::array lsps{model_.find<Lsp>(domain.working), model_.find<Lsp>(domain.protection)};
  std::uint8_t worker = lsps_.least_used();
  for (const auto& existing :
       {lsps_.of(lsps[1]->id), lsps_.of(lsps[0]->id), domains_.of(domain.id)}) {
    if (existing) worker = existing->worker;
  }
  ShardConfig::Domain placed{
      domain, {}, remembered.path_of(domain.name), remembered.orders_of(domain.name)};
  placed.config.id = domain.id;
  for (std::size_t i = 0; i < lsps.size(); ++i) {
    put_lsp(*lsps[i], worker, update);
    placed.lsps[i] = update.lsps.back().place.slot;
  }
  update.domains.push_back({domains_.put(domain.id, worker, update.removed_domains), placed});
}

void Deployment::put_service(const Service& service, fastpath::Update& update) {
  const Domain& domain = *model_.find<Domain>(service.domain);
  const auto home = domains_.of(domain.id);
  if (!home) return services_.remove(service.id, update.removed_services);
  const auto slot_of = [&](const std::string& lsp) {
    return lsps_.of(model_.find<Lsp>(lsp)->id)->slot;
  };
  fastpath::ServiceSpec spec{
      .domain = home->slot,
      .lsps = {slot_of(domain.working), slot_of(domain.protection)},
      .port = static_cast<std::uint16_t>(model_.find(Kind::port, service.port)->id),
      .vlan = service.vlan,
      .in_label = service.in_label,
      .out_label = service.out_label,
      .traffic_class = service.traffic_class,
      .sequencing =
          service.sequencing.value_or(domain.mode == psc::Mode::aps && !service.signalled()),
      .control_word = service.control_word,
      .blocked = service.signalled()};
  if (const auto* signalled = model_.find<config::Pseudowire>(service.name)) {
    spec.in_label = signalled->in_label;
    spec.out_label = signalled->out_label;
    spec.control_word = signalled->control_word;
    spec.blocked = !signalled->trouble.empty();
  }
  update.services.push_back(
      {services_.put(service.id, home->worker, update.removed_services), spec});
}

std::optional<Place> Deployment::place(const Row& row) const {
  return (row.kind == Kind::lsp      ? lsps_
          : row.kind == Kind::domain ? domains_
                                     : services_)
      .of(row.id);
}

template <typename R>
auto Deployment::read(Rows<R> rows, auto reader) const {
  std::vector<Place> places;
  for (const R* row : rows) {
    if (const auto found = place(*row)) places.push_back(*found);
  }
  auto statuses = (dataplane_.*reader)(places);
  std::size_t next = statuses.size();
  statuses.resize(rows.size());
  for (std::size_t i = rows.size(); i > next;) {
    --i;
    statuses[i] = place(*rows[i]) ? statuses[--next] : typename decltype(statuses)::value_type{};
  }
  return statuses;
}

std::vector<psc::DomainStatus> Deployment::status(Rows<Domain> domains) const {
  return read(domains, &fastpath::Dataplane::domains);
}

std::vector<fastpath::LspSnapshot> Deployment::status(Rows<Lsp> lsps) const {
  return read(lsps, &fastpath::Dataplane::lsps);
}

std::vector<fastpath::ServiceCounters> Deployment::status(Rows<Service> services) const {
  return read(services, &fastpath::Dataplane::services);
}

fastpath::CommandResult Deployment::command(const Domain& domain, psc::Command command) {
  const auto found = place(domain);
  if (!found) return {{psc::Verdict::Kind::disabled}};
  return dataplane_.command(*found, command);
}

psc::Verdict Deployment::rehearse(const Domain& domain, psc::Command command) const {
  const auto found = place(domain);
  return found ? dataplane_.rehearse(*found, command) : psc::Verdict{psc::Verdict::Kind::disabled};
}

void Deployment::indicate(Rows<Lsp> lsps, Defect defect, bool on) {
  std::vector<Place> places;
  for (const Lsp* lsp : lsps) places.push_back(place(*lsp).value());
  dataplane_.indicate(places, defect, on);
}

}  // namespace pscd::control
