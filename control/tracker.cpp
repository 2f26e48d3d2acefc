#include "control/tracker.hpp"

#include "control/logger.hpp"
#include "engine/describe.hpp"

namespace pscd::control {

using config::Domain;

Tracker::Tracker(const Model& model, const Deployment& deployment, Store& store,
                 const Remembered& remembered)
    : model_(model), deployment_(deployment), store_(store) {
  const Instant now = std::chrono::steady_clock::now();
  for (const Kind kind : {Kind::lsp, Kind::domain, Kind::te_link}) {
    for (const Row* row : model.all(kind)) add(*row, now);
  }
  ports_.assign(model.count(Kind::port), {false, now});
  for (const std::string& name : remembered.on_protection) {
    DomainRecord& record = of(*model.find<Domain>(name));
    record.active = record.stored_path = psc::Path::protection;
  }
  Batch lapsed;
  for (const auto& [name, orders] : remembered.orders) {
    if (const Domain* domain = model.find<Domain>(name)) {
      of(*domain).orders = of(*domain).stored_orders = orders;
      doubt(*domain);
    } else {
      lapsed.set_orders(name, {});
    }
  }
  store.write_or_owe(lapsed);
  refresh();
  for (const auto& [name, orders] : remembered.orders) {
    if (const Domain* domain = model.find<Domain>(name)) {
      DomainRecord& record = of(*domain);
      record.last_command = record.orders.frozen ? psc::Command::freeze : command_of(record.orders);
    }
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

void Tracker::record_renames(const std::vector<Transaction::Edit>& edits, Batch& batch) const {
  for (const auto& [before, after] : edits) {
    if (before == nullptr || after == nullptr || after->kind != Kind::domain) continue;
    if (before->name == after->name) continue;
    batch.set_path(after->name, domains_[after->id].stored_path);
    batch.set_orders(after->name, domains_[after->id].stored_orders);
  }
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
    if (after->kind == Kind::domain && before != nullptr) doubt(*after);
  }
}

void Tracker::take(std::span<const Event> events) {
  for (const Event& event : events) {
    if (const auto* change = std::get_if<DefectChanged>(&event.what)) {
      LinkRecord& record = lsps_[event.subject];
      if (record.up == signal_fail(change->standing))
        record = {!record.up, event.at, record.counted_since};
    } else if (std::holds_alternative<StateChanged>(event.what) ||
               std::holds_alternative<AlarmChanged>(event.what)) {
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

void Tracker::take(const Domain& domain, const psc::DomainStatus& status) {
  DomainRecord& record = of(domain);
  record.active = status.active;
  record.orders = status.orders();
  if (!record.stored()) unsaved_.insert(domain.id);
}

void Tracker::take(const config::Lsp& lsp, const oam::LspStatus& status) {
  LinkRecord& record = lsps_[lsp.id];
  if (record.up == signal_fail(status.defects))
    record = {!record.up, std::chrono::steady_clock::now(), record.counted_since};
}

void Tracker::doubt(const Row& row) {
  (row.kind == Kind::domain ? doubtful_ : doubtful_lsps_).push_back(row.id);
}

void Tracker::doubt_all() {
  for (const Kind kind : {Kind::domain, Kind::lsp}) {
    for (const Row* row : model_.all(kind)) doubt(*row);
  }
}

// Each worker is read by itself, so that a stuck one does not hold up the domains of the others.
template <typename R>
void Tracker::refresh(std::vector<Id>& doubtful) {
  std::ranges::sort(doubtful);
  doubtful.erase(std::unique(doubtful.begin(), doubtful.end()), doubtful.end());
  std::map<std::size_t, std::vector<const R*>> by_worker;
  for (const Id id : doubtful) {
    if (const R* row = model_.get<R>(id))
      by_worker[deployment_.place(*row).value_or(fastpath::Place{}).worker].push_back(row);
  }
  std::vector<Id> unread;
  for (const auto& [worker, rows] : by_worker) {
    try {
      const auto statuses = deployment_.status(rows);
      for (std::size_t i = 0; i < rows.size(); ++i) take(*rows[i], statuses[i]);
    } catch (const fastpath::WorkerStuck&) {
      for (const R* row : rows) unread.push_back(row->id);
    }
  }
  doubtful = std::move(unread);
}

void Tracker::refresh() {
  refresh<config::Lsp>(doubtful_lsps_);
  refresh<Domain>(doubtful_);
}

void Tracker::save(bool urgent) {
  if (!urgent && !save_error_.empty() && std::chrono::steady_clock::now() < last_save_ + 1s) return;
  std::erase_if(unsaved_, [&](Id id) {
    return model_.get(Kind::domain, id) == nullptr || domains_[id].stored();
  });
  if (unsaved_.empty()) return save_error_.clear();
  Batch batch;
  for (const Id id : unsaved_) {
    const DomainRecord& record = domains_[id];
    const std::string& name = model_.get(Kind::domain, id)->name;
    if (record.active != record.stored_path) batch.set_path(name, record.active);
    if (record.orders != record.stored_orders) batch.set_orders(name, record.orders);
  }
  try {
    store_.write(batch);
    for (const Id id : std::exchange(unsaved_, {})) {
      domains_[id].stored_path = domains_[id].active;
      domains_[id].stored_orders = domains_[id].orders;
    }
    if (!std::exchange(save_error_, {}).empty())
      logger().info("the active paths and operator commands are in the store again");
  } catch (const Refusal& error) {
    if (std::exchange(save_error_, error.what()).empty()) {
      logger().warn("{}; a restart would not resume on the active paths and operator commands",
                    error.what());
    }
  }
  last_save_ = std::chrono::steady_clock::now();
}

bool Tracker::set_link(const Row& port, bool up) {
  if (ports_[port.id].up == up) return false;
  ports_[port.id] = {up, std::chrono::steady_clock::now(), ports_[port.id].counted_since};
  return true;
}

}  // namespace pscd::control
