#include "control/tracker.hpp"

#include "control/logger.hpp"
#include "engine/describe.hpp"

namespace pscd::control {

using config::Domain;

Tracker::Tracker(const Model& model, const Deployment& deployment, Store& store,
                 const std::set<std::string>& on_protection)
    : model_(model), deployment_(deployment), store_(store) {
  const Instant now = std::chrono::steady_clock::now();
  for (const Kind kind : {Kind::lsp, Kind::domain, Kind::te_link}) {
    for (const Row* row : model.all(kind)) add(*row, now);
  }
  ports_.assign(model.count(Kind::port), {false, now});
  for (const std::string& name : on_protection) {
    DomainRecord& record = of(*model.find<Domain>(name));
    record.active = record.stored = psc::Path::protection;
  }
}

void Tracker::add(const Row& row, Instant now) {
  const auto put = [&](auto& records, const auto& record) {
    if (row.id >= records.size()) records.resize(row.id + 1);
    records[row.id] = record;
  };
  if (row.kind == Kind::domain) put(domains_, DomainRecord{now});
  if (row.kind == Kind::lsp) put(lsps_, LinkRecord{true, now});
  if (row.kind == Kind::te_link) put(te_links_, LinkRecord{true, now});
}

void Tracker::follow(const std::vector<Transaction::Edit>& edits) {
  for (const auto& [before, after] : edits) {
    if (after == nullptr) continue;
    const auto* old = config::as<config::TeLink>(before);
    const auto* link = config::as<config::TeLink>(after);
    const bool regrouped =
        old != nullptr && std::tie(old->components, old->domain, old->bundle) !=
                              std::tie(link->components, link->domain, link->bundle);
    if (before == nullptr || regrouped) add(*after, std::chrono::steady_clock::now());
    if (after->kind != Kind::domain || before == nullptr) continue;
    if (before->name != after->name) domains_[after->id].stored = psc::Path::working;
    doubtful_.push_back(after->id);
  }
}

void Tracker::take(std::span<const Event> events) {
  for (const Event& event : events) {
    if (const auto* change = std::get_if<DefectChanged>(&event.what)) {
      LinkRecord& record = lsps_[event.subject];
      if (record.up == signal_fail(change->standing))
        record = {!record.up, event.at, record.counted_since};
    } else if (std::holds_alternative<StateChanged>(event.what)) {
      doubtful_.push_back(event.subject);
    } else if (const auto* move = std::get_if<SwitchedOver>(&event.what)) {
      doubtful_.push_back(event.subject);
      const Duration taken =
          (move->confirmed == never ? event.at : move->confirmed) - move->detected;
      const auto bucket =
          std::ranges::lower_bound(SwitchTimes::bounds, taken) - SwitchTimes::bounds.begin();
      ++switch_times_.counts[static_cast<std::size_t>(bucket)];
      switch_times_.sum += taken;
    }
  }
}

void Tracker::doubt_all() {
  for (const Row* domain : model_.all(Kind::domain)) doubtful_.push_back(domain->id);
  read_again(model_.all<config::Lsp>());
}

void Tracker::read_again(const std::vector<const config::Lsp*>& lsps) {
  const auto statuses = deployment_.status(lsps);
  for (std::size_t i = 0; i < lsps.size(); ++i) {
    LinkRecord& record = lsps_[lsps[i]->id];
    if (record.up == signal_fail(statuses[i].defects))
      record = {!record.up, std::chrono::steady_clock::now(), record.counted_since};
  }
}

void Tracker::refresh() {
  std::vector<const Domain*> domains;
  std::ranges::sort(doubtful_);
  doubtful_.erase(std::unique(doubtful_.begin(), doubtful_.end()), doubtful_.end());
  for (const Id id : std::exchange(doubtful_, {})) {
    if (const Domain* domain = model_.get<Domain>(id)) domains.push_back(domain);
  }
  const auto statuses = deployment_.status(domains);
  for (std::size_t i = 0; i < domains.size(); ++i) {
    DomainRecord& record = of(*domains[i]);
    record.active = statuses[i].active;
    if (record.active != record.stored) unsaved_.insert(domains[i]->id);
  }
}

void Tracker::save_paths(Duration interval) {
  const Instant now = std::chrono::steady_clock::now();
  if (unsaved_.empty() || now < last_save_ + (failing_ ? 1s : interval)) return;
  std::erase_if(unsaved_, [&](Id id) { return model_.get(Kind::domain, id) == nullptr; });
  Batch batch;
  for (const Id id : unsaved_) {
    const bool working = domains_[id].active == psc::Path::working;
    batch.steps.push_back({working ? Batch::Action::drop_path : Batch::Action::put_path,
                           Kind::domain, model_.get(Kind::domain, id)->name});
  }
  try {
    store_.write(batch);
    for (const Id id : std::exchange(unsaved_, {})) domains_[id].stored = domains_[id].active;
    failing_ = false;
  } catch (const Refusal& error) {
    if (!std::exchange(failing_, true))
      logger().warn("{}; a restart would not resume on the active paths", error.what());
  }
  last_save_ = std::chrono::steady_clock::now();
}

bool Tracker::set_link(const Row& port, bool up) {
  if (ports_[port.id].up == up) return false;
  ports_[port.id] = {up, std::chrono::steady_clock::now(), ports_[port.id].counted_since};
  return true;
}

}  // namespace pscd::control
