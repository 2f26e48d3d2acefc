#include "control/protection/tracker.hpp"

#include "base/logger.hpp"
#include "base/vectors.hpp"

namespace pscd::control::protection {

using config::Domain;
using config::Lsp;

void Tracker::prepare(Change& change, const std::vector<const Lsp*>& moving) {
  for (const Lsp* lsp : moving) stale_lsps_.push_back(lsp->id);
  // All old names leave the store before any new one enters, since domains may trade names.
  std::vector<const Domain*> renamed;
  for (const Edit& edit : change.edits) {
    // A worker that was stuck may have left events about the last row that had a new row's id.
    const auto make_record = [&](auto& records, std::vector<Id>& stale) {
      if (edit.before == nullptr && edit.after->id < records.size())
        stale.push_back(edit.after->id);
      grow_to(records, edit.row().id);
    };
    if (is<Lsp>(edit.row())) make_record(lsps_, stale_lsps_);
    if (!is<Domain>(edit.row())) continue;
    make_record(domains_, stale_domains_);
    const Domain* before = as<Domain>(edit.before);
    const Domain* after = as<Domain>(edit.after);
    if (before == nullptr) continue;
    // A domain that loses or regains a path leaves or joins a worker, and no event tells of that.
    // One that shares a path may have moved to the worker of that path.
    if (after != nullptr && (before->complete() != after->complete() || after->shares()))
      stale_domains_.push_back(after->id);
    if (after != nullptr && after->name == before->name) continue;
    store_path(change.batch, before->name, psc::Path::working);
    store_orders(change.batch, before->name, {});
    if (after != nullptr) renamed.push_back(after);
  }
  for (const Domain* domain : renamed) {
    store_path(change.batch, domain->name, of(*domain).stored.active);
    store_orders(change.batch, domain->name, of(*domain).stored.orders);
  }
}

void Tracker::commit(const Change& change) noexcept {
  const Instant now = std::chrono::steady_clock::now();
  for (const auto& [before, after] : change.edits) {
    if (before == nullptr && is<Domain>(*after)) domains_[after->id] = {now};
    if (before == nullptr && is<Lsp>(*after)) lsps_[after->id] = {true, now};
  }
}

// A worker may have refused a remembered command, so the domains that had one are read.
void Tracker::resume(const Remembered& remembered) {
  Batch lapsed;
  for (const std::string& name : remembered.on_protection) {
    if (const Domain* domain = model_.find<Domain>(name); domain != nullptr && domain->complete()) {
      domains_[domain->id].now.active = domains_[domain->id].stored.active = psc::Path::protection;
    } else {
      store_path(lapsed, name, psc::Path::working);
    }
  }
  for (const auto& [name, orders] : remembered.orders) {
    if (const Domain* domain = model_.find<Domain>(name)) {
      domains_[domain->id].now.orders = domains_[domain->id].stored.orders = orders;
      stale_domains_.push_back(domain->id);
    } else {
      store_orders(lapsed, name, {});
    }
  }
  store_.write_or_defer(lapsed);
  const std::vector<Id> commanded = stale_domains_;
  refresh(false);
  for (const Id id : commanded) {
    const psc::Orders orders = domains_[id].now.orders;
    domains_[id].last_command = orders.frozen ? psc::Command::freeze : command_of(orders);
  }
}

void Tracker::set_state(Id domain, RestartState state) {
  // A worker that was stuck may still report on a domain that has since lost a path and left it.
  if (!placement_.place(*model_.get<Domain>(domain))) state = {};
  if (state != domains_[domain].stored) unsaved_.insert(domain);
  domains_[domain].now = state;
}

void Tracker::set_link(Id lsp, Defects defects, Instant when) {
  LinkState& link = lsps_[lsp];
  if (link.up == signal_fail(defects)) link = {!link.up, when, link.counted_since};
}

void Tracker::take(std::span<const Event> events) {
  for (const Event& event : events) {
    if (const auto* defect = std::get_if<DefectChanged>(&event.what)) {
      set_link(event.subject, defect->standing, event.at);
    } else if (const auto* state = std::get_if<StateChanged>(&event.what)) {
      set_state(event.subject, state->restart);
    } else if (const auto* change = std::get_if<RestartStateChanged>(&event.what)) {
      set_state(event.subject, change->restart);
    } else if (const auto* move = std::get_if<SwitchedOver>(&event.what)) {
      const Duration taken =
          (move->confirmed == never ? event.at : move->confirmed) - move->detected;
      const auto bucket =
          std::ranges::lower_bound(SwitchTimes::bounds, taken) - SwitchTimes::bounds.begin();
      ++switch_times_.counts[static_cast<std::size_t>(bucket)];
      switch_times_.sum += taken;
    }
  }
}

// Each worker is read by itself, so that a stuck one does not hold up the domains of the others.
template <typename R>
void Tracker::read_again(std::vector<Id>& ids, auto take_status) {
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  std::map<std::size_t, std::vector<const R*>> by_worker;
  for (const Id id : ids) {
    if (const R* row = model_.get<R>(id))
      by_worker[placement_.place(*row).value_or(fastpath::Place{}).worker].push_back(row);
  }
  std::vector<Id> unread;
  for (const auto& [worker, rows] : by_worker) {
    try {
      const auto statuses = placement_.status(rows);
      for (std::size_t i = 0; i < rows.size(); ++i) take_status(rows[i]->id, statuses[i]);
    } catch (const fastpath::WorkerStuck&) {
      for (const R* row : rows) unread.push_back(row->id);
    }
  }
  ids = std::move(unread);
}

void Tracker::refresh(bool events_lost) {
  if (events_lost) {
    for (const Row* domain : model_.all<Domain>()) stale_domains_.push_back(domain->id);
    for (const Row* lsp : model_.all<Lsp>()) stale_lsps_.push_back(lsp->id);
  }
  read_again<Lsp>(stale_lsps_, [&](Id id, const oam::LspStatus& status) {
    set_link(id, status.defects, std::chrono::steady_clock::now());
  });
  read_again<Domain>(stale_domains_, [&](Id id, const psc::DomainStatus& status) {
    set_state(id, {status.active, status.orders});
  });
}

void Tracker::save(bool urgent) {
  if (!urgent && !save_error_.empty() && std::chrono::steady_clock::now() < last_save_ + 1s) return;
  std::erase_if(unsaved_, [&](Id id) {
    return model_.get<Domain>(id) == nullptr || domains_[id].now == domains_[id].stored;
  });
  if (unsaved_.empty()) return save_error_.clear();
  Batch batch;
  for (const Id id : unsaved_) {
    const DomainRecord& record = domains_[id];
    const std::string& name = model_.get<Domain>(id)->name;
    if (record.now.active != record.stored.active) store_path(batch, name, record.now.active);
    if (record.now.orders != record.stored.orders) store_orders(batch, name, record.now.orders);
  }
  try {
    store_.write(batch);
    for (const Id id : std::exchange(unsaved_, {})) domains_[id].stored = domains_[id].now;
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

}  // namespace pscd::control::protection
