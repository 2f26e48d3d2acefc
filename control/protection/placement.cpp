#include "control/protection/placement.hpp"

namespace pscd::control::protection {

using config::Domain;
using config::Lsp;
using fastpath::Place;

namespace {

// The members of a 1:n group are put together. Their checks then start together, so that the far
// end does not take one that is late for a failed path.
std::vector<const Domain*> domains_in_order(const std::vector<const Row*>& rows) {
  std::vector<const Domain*> domains;
  for (const Row* row : rows) {
    if (const Domain* domain = as<Domain>(row)) domains.push_back(domain);
  }
  const auto members =
      std::stable_partition(domains.begin(), domains.end(), std::not_fn(&Domain::shares));
  std::stable_sort(members, domains.end(), [](const Domain* one, const Domain* other) {
    return one->protection < other->protection;
  });
  return domains;
}

}  // namespace

Placement::Placement(const Model& model, fastpath::Dataplane& dataplane)
    : model_(model),
      dataplane_(dataplane),
      lsps_(dataplane.workers()),
      domains_(dataplane.workers()) {}

std::vector<const Lsp*> Placement::prepare(Change& change, const Remembered& remembered) {
  lsps_.begin();
  domains_.begin();
  put_.clear();
  fastpath::Update& update = change.update;
  std::vector<const Row*> rows = change.touched;
  for (const auto& [before, after] : change.edits) {
    // An LSP measures loss by the rules of its domain, so it changes when it joins or leaves one.
    for (const Domain* domain : {as<Domain>(before), as<Domain>(after)}) {
      if (domain == nullptr) continue;
      for (const psc::Path path : psc::both_paths)
        rows.push_back(model_.find<Lsp>(domain->lsp(path)));
    }
    for (const Row* row : {before, after}) {
      if (row != nullptr && transits_ != nullptr)
        std::ranges::copy_if(transits_->legs_of(*row), std::back_inserter(rows), std::identity{});
    }
    if (after == nullptr && is<Lsp>(*before)) lsps_.remove(before->id, update.removed_lsps);
    if (after == nullptr && is<Domain>(*before))
      domains_.remove(before->id, update.removed_domains);
  }
  // Domains come first, as an Update requires. The two LSPs of each thus get neighbouring slots.
  for (const Domain* domain : domains_in_order(rows)) put_domain(*domain, remembered, update);
  for (const Row* row : rows) {
    if (const Lsp* lsp = as<Lsp>(row)) put_other_lsp(*lsp, update);
  }
  for (auto& [id, spec] : update.ports) {
    if (spec) spec->tagged = has_tagged_lsp(model_, *model_.get<config::Port>(id));
  }
  return carry_indications(update);
}

// An LSP moves only to join the other LSP of its domain, or the domain itself. Its new worker finds
// most defects again by itself, but must be told of those that were indicated from outside.
std::vector<const Lsp*> Placement::carry_indications(fastpath::Update& update) const {
  std::vector<const Lsp*> moving;
  std::vector<Defects*> carried;
  for (auto& [next, config, defects, in_transit] : update.lsps) {
    if (const auto now = lsps_.of(config.id); !now || now->worker == next.worker) continue;
    moving.push_back(model_.get<Lsp>(config.id));
    carried.push_back(&defects);
  }
  const auto statuses = status(moving);
  for (std::size_t i = 0; i < moving.size(); ++i) *carried[i] = statuses[i].defects;
  return moving;
}

void Placement::commit() noexcept {
  lsps_.commit();
  domains_.commit();
}

// For an LSP that no domain has put. The two legs of a transit go together, to one worker.
void Placement::put_other_lsp(const Lsp& lsp, fastpath::Update& update) {
  const Row* transit = model_.holder(space::transit_legs, lsp.id);
  const auto both = transit != nullptr ? transits_->legs_of(*transit) : std::array{&lsp, &lsp};
  const Place home = lsps_.planned(both[0]->id)
                         .value_or(lsps_.planned(both[1]->id).value_or(Place{lsps_.least_used()}));
  for (const Lsp* each : both) put_lsp(*each, home.worker, update);
}

std::uint32_t Placement::put_lsp(const Lsp& lsp, std::uint8_t worker, fastpath::Update& update) {
  if (lsp.id >= put_.size()) put_.resize(lsp.id + 1U);
  if (put_[lsp.id]) return lsps_.planned(lsp.id).value().slot;
  put_[lsp.id] = true;
  const Domain* domain = model_.first_user<Domain>(lsp);
  const Id port = model_.find<config::Port>(lsp.port)->id;
  oam::LspConfig config{
      .id = lsp.id,
      .port = static_cast<std::uint16_t>(port),
      .source = dataplane_.features(port).mac,
      .next_hop = next_hops_.destination_of(lsp),
      .in_label = lsp.in_label,
      .out_label = lsp.out_label,
      .cc_interval = lsp.cc_interval,
      .measure = lsp.lm.value_or(domain != nullptr && domain->mode == psc::Mode::aps),
      .answer_loss = lsp.answer_lm,
      .answer_delay = lsp.answer_dm,
      .mep_id = lsp.mep_id,
      .peer_mep_id = lsp.peer_mep_id,
      .framing = {lsp.vlan, lsp.cc_channel}};
  if (domain != nullptr) {
    config.degrade_rule = {domain->sd_threshold, domain->sd_bad_seconds, domain->sd_good_seconds};
  }
  const bool in_transit = model_.holder(space::transit_legs, lsp.id) != nullptr;
  if (in_transit) {
    config.cc_interval.reset();
    config.measure = false;
    config.mep_id = config.peer_mep_id = std::nullopt;
  }
  const Place place = lsps_.put(lsp.id, worker, update.removed_lsps);
  update.lsps.push_back({place, config, {}, in_transit});
  return place.slot;
}

// Whether a shared LSP must stay where it is, because it has been put or serves another member
// there.
bool Placement::is_anchored(const Lsp& shared, const Domain& joining) const {
  const auto place = lsps_.planned(shared.id);
  if (!place || (shared.id < put_.size() && put_[shared.id])) return place.has_value();
  return std::ranges::any_of(model_.users<Domain>(shared), [&](const Domain* other) {
    const auto home = domains_.planned(other->id);
    return other != &joining && home && home->worker == place->worker;
  });
}

// A domain stays on its worker. A new one goes where its working LSP is, so that no session that
// is about to carry traffic has to move. But a 1:n domain goes where its group is.
void Placement::put_domain(const Domain& domain, const Remembered& remembered,
                           fastpath::Update& update) {
  if (!domain.complete()) return domains_.remove(domain.id, update.removed_domains);
  const std::array lsps{model_.find<Lsp>(domain.working), model_.find<Lsp>(domain.protection)};
  std::uint8_t worker = lsps_.least_used();
  for (const auto& existing :
       {lsps_.planned(lsps[1]->id), lsps_.planned(lsps[0]->id), domains_.planned(domain.id)}) {
    if (existing) worker = existing->worker;
  }
  if (homes_) worker = homes_(domain).value_or(worker);
  if (domain.shares() && is_anchored(*lsps[1], domain)) worker = lsps_.planned(lsps[1]->id)->worker;
  ShardConfig::Domain placed{
      domain, {}, remembered.path_of(domain.name), remembered.orders_of(domain.name)};
  if (const auto old = domains_.of(domain.id); old && old->worker != worker) {
    const psc::DomainStatus now = status_of(domain);
    placed.remembered = now.active;
    placed.orders = now.orders;
  }
  placed.config.id = domain.id;
  for (std::size_t i = 0; i < lsps.size(); ++i) placed.lsps[i] = put_lsp(*lsps[i], worker, update);
  update.domains.push_back({domains_.put(domain.id, worker, update.removed_domains), placed});
}

std::vector<psc::DomainStatus> Placement::status(Rows<Domain> domains) const {
  return domains_.read_each(domains,
                            [&](const auto& places) { return dataplane_.domains(places); });
}

std::vector<fastpath::LspSnapshot> Placement::status(Rows<Lsp> lsps) const {
  auto statuses =
      lsps_.read_each(lsps, [&](const auto& places) { return dataplane_.lsps(places); });
  if (transits_ != nullptr) transits_->add_counts(lsps, statuses);
  return statuses;
}

std::vector<psc::Verdict> Placement::judge(std::span<const Order> orders, auto ask_workers) const {
  std::vector<fastpath::Dataplane::Order> placed;
  for (const auto& [domain, command, after_clear] : orders) {
    if (const auto found = place(*domain)) placed.push_back({*found, command, after_clear});
  }
  const std::vector<psc::Verdict> answers = ask_workers(std::move(placed));
  std::vector<psc::Verdict> verdicts;
  verdicts.reserve(orders.size());
  for (std::size_t next = 0; const Order& order : orders)
    verdicts.push_back(place(*order.domain) ? answers[next++]
                                            : psc::Verdict{psc::Verdict::Kind::disabled});
  return verdicts;
}

std::vector<psc::Verdict> Placement::command(std::span<const Order> orders) {
  return judge(orders, [&](auto placed) { return dataplane_.command(std::move(placed)); });
}

std::vector<psc::Verdict> Placement::rehearse(std::span<const Order> orders) const {
  return judge(orders, [&](auto placed) { return dataplane_.rehearse(std::move(placed)); });
}

psc::Verdict Placement::rehearse(const Domain& domain, psc::Command command) const {
  return rehearse(std::array{Order{&domain, command}}).front();
}

void Placement::indicate(Rows<Lsp> lsps, Defect defect, bool on) {
  std::vector<Place> places;
  for (const Lsp* lsp : lsps) places.push_back(place(*lsp).value());
  dataplane_.indicate(places, defect, on);
}

}  // namespace pscd::control::protection
