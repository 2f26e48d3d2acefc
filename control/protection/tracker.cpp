#include "control/protection/tracker.hpp"

#include "base/logger.hpp"
#include "base/vectors.hpp"
#include "engine/psc/requests.hpp"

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
    if (before == nullptr && is<Lsp>(*after)) lsps_[after->id] = {now, now};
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
    if (const auto command = orders.frozen ? psc::Command::freeze : command_of(orders))
      note_command(*model_.get<Domain>(id), *command);
  }
}

void Tracker::set_state(Id domain, RestartState state) {
  // A worker that was stuck may still report on a domain that has since lost a path and left it.
  if (!placement_.place(*model_.get<Domain>(domain))) state = {};
  if (domain == passing_lockout_ && state.orders.command == psc::Input::LO)
    state.orders.command = psc::Input::NR;
  if (state != domains_[domain].stored) unsaved_.insert(domain);
  domains_[domain].now = state;
}

void Tracker::set_link(Id lsp, Defects defects, Instant when) {
  LspRecord& link = lsps_[lsp];
  if (link.up == signal_fail(defects)) link.since = when;
  link.up = !signal_fail(defects);
}

bool Tracker::is_news(const Event& event) {
  if (const auto* change = std::get_if<DefectChanged>(&event.what)) {
    Defects& known = lsps_[event.subject].defects;
    const bool news = known.has(change->defect) != change->raised;
    known.set(change->defect, change->raised);
    return news;
  }
  if (!std::holds_alternative<SwitchedOver>(event.what)) return true;
  DomainRecord& domain = domains_[event.subject];
  if (domain.switch_recovered && event.at <= domain.last_switch) return false;
  domain.switch_recovered = false;
  domain.last_switch = event.at;
  return true;
}

void Tracker::take(std::span<const Event> events) {
  for (const Event& event : events) {
    if (const auto* defect = std::get_if<DefectChanged>(&event.what)) {
      set_link(event.subject, defect->standing, event.at);
    } else if (const auto* state = std::get_if<StateChanged>(&event.what)) {
      set_state(event.subject, state->restart);
      domains_[event.subject].locked_out = psc::is_locked_out(state->to);
    } else if (const auto* session = std::get_if<SessionChanged>(&event.what)) {
      LspRecord& lsp = lsps_[event.subject];
      lsp.unheard = session->unheard_since != never;
      lsp.in_handshake = session->state == wire::BfdState::init;
      if (lsp.unheard || lsp.in_handshake)
        next_look_at_unheard_ = std::min(next_look_at_unheard_, event.at + 1s);
    } else if (const auto* change = std::get_if<RestartStateChanged>(&event.what)) {
      set_state(event.subject, change->restart);
    } else if (const auto* move = std::get_if<SwitchedOver>(&event.what)) {
      switch_times_.add((move->confirmed == never ? event.at : move->confirmed) - move->detected);
    }
  }
}

// The times of what has ended are not known, so that is taken to have ended now.
void Tracker::recover(Id lsp, const oam::LspStatus& status, std::vector<Event>& into) {
  const Instant now = std::chrono::steady_clock::now();
  LspRecord& record = lsps_[lsp];
  for_each_change(
      record.defects, status.defects, [&](Defect defect, bool raised, Defects standing) {
        const Instant at = raised ? std::min(status.last_good, now) : now;
        record.defects = standing;
        into.push_back({at, lsp, DefectChanged{defect, raised, standing, raised ? at : never}});
      });
  record.in_handshake = status.cc == wire::BfdState::init;
  if (record.in_handshake) next_look_at_unheard_ = std::min(next_look_at_unheard_, now + 1s);
  if (record.unheard != (status.unheard_since != never))
    into.push_back(
        {now, lsp,
         SessionChanged{status.cc.value_or(wire::BfdState::down), {}, status.unheard_since}});
  if (into.empty() || into.back().subject != lsp) set_link(lsp, status.defects, now);
}

// Of several switchovers whose events were lost, only the last is known.
void Tracker::recover(Id domain, const psc::DomainStatus& status, std::vector<Event>& into) {
  set_state(domain, {status.active, status.orders});
  DomainRecord& record = domains_[domain];
  record.locked_out = psc::is_locked_out(status.state);
  if (!status.last_move || status.last_switch <= record.last_switch) return;
  into.push_back({status.last_switch, domain, *status.last_move});
  record.last_switch = status.last_switch;
  record.switch_recovered = true;
}

// Each worker is read by itself, so that a stuck one does not hold up the domains of the others.
template <typename R>
void Tracker::read_again(std::vector<Id>& ids) {
  sort_unique(ids);
  std::map<std::size_t, std::vector<const R*>> by_worker;
  for (const Id id : ids) {
    if (const R* row = model_.get<R>(id))
      by_worker[placement_.place(*row).value_or(fastpath::Place{}).worker].push_back(row);
  }
  std::vector<Id> unread;
  for (const auto& [worker, rows] : by_worker) {
    try {
      const auto statuses = placement_.status(rows);
      std::vector<Event> recovered;
      for (std::size_t i = 0; i < rows.size(); ++i) recover(rows[i]->id, statuses[i], recovered);
      node_.publish(recovered);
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
  // No event tells of a far end that has never heard us, or that its report has ended because a
  // check was turned off.
  if (const Instant now = std::chrono::steady_clock::now(); now >= next_look_at_unheard_) {
    const std::size_t others = stale_lsps_.size();
    for (Id id = 0; id < lsps_.size(); ++id) {
      if ((lsps_[id].unheard || lsps_[id].in_handshake) && model_.get<Lsp>(id) != nullptr)
        stale_lsps_.push_back(id);
    }
    next_look_at_unheard_ = stale_lsps_.size() > others ? now + 1s : never;
  }
  read_again<Lsp>(stale_lsps_);
  read_again<Domain>(stale_domains_);
}

void Tracker::save_now(std::span<const Order> orders) {
  if (orders.empty()) return;
  std::vector<const Domain*> domains;
  for (const Order& order : orders) domains.push_back(order.domain);
  for (std::size_t i = 0; const psc::DomainStatus& status : placement_.status(domains))
    set_state(domains[i++]->id, {status.active, status.orders});
  save(true);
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
