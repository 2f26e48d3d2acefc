#include "control/node.hpp"

#include "control/logger.hpp"
#include "control/restored_orders.hpp"
#include "control/show.hpp"
#include "control/warnings.hpp"
#include "engine/describe.hpp"

namespace pscd::control {
namespace {

using config::as;

bool needs_restart(const Transaction::Edit& edit) {
  const auto* before = as<config::Port>(edit.before);
  const auto* after = as<config::Port>(edit.after);
  if (before != nullptr && after != nullptr) {
    return static_cast<const fastpath::PortSpec&>(*before) != *after;
  }
  return edit.row().kind <= Kind::port;
}

std::vector<Difference> differences(const std::vector<Transaction::Edit>& edits) {
  std::vector<Difference> all;
  for (const auto& [before, after] : edits) {
    if ((before != nullptr ? before : after)->kind == Kind::pseudowire)
      continue;  // LDP logs its own
    if (before == nullptr) {
      all.push_back({"add", after->kind, after->name,
                     difference(*config::copy_of(after->kind, nullptr), *after)});
    } else if (after == nullptr) {
      all.push_back({"remove", before->kind, before->name, ""});
    } else {
      all.push_back({"change", before->kind, before->name, difference(*before, *after)});
    }
  }
  return all;
}

}  // namespace

Node::Node(std::unique_ptr<Loaded> loaded, Store store, fastpath::Dataplane& dataplane,
           std::string file)
    : loaded_(std::move(loaded)),
      store_(std::move(store)),
      dataplane_(dataplane),
      file_(std::move(file)),
      deployment_(model(), dataplane, *loaded_),
      tracker_(model(), deployment_, store_, *loaded_),
      log_(model()),
      health_(dataplane.workers()) {
  log_restored_orders(*loaded_, model(), tracker_, log_);
}

void Node::verify(Transaction& change, Origin origin) const {
  std::vector<std::string> reasons;
  for (const config::Problem& problem : change.check()) reasons.push_back(to_string(problem));
  for (const Transaction::Edit& edit : change.edits()) {
    const Row& row = edit.row();
    const bool released = edit.before != nullptr && edit.before->storage == config::Storage::file &&
                          (edit.after == nullptr || edit.after->storage != config::Storage::file);
    if (needs_restart(edit)) {
      reasons.push_back(title(row) + ": this change needs a restart");
    } else if (released && origin == Origin::manager) {
      reasons.push_back(title(row) + (file_.empty()
                                          ? " belongs to the host program"
                                          : " is in the file: take it out there, and reload"));
    } else if (row.kind == Kind::service && dataplane_.hosted()) {
      reasons.push_back(title(row) +
                        ": the host program carries the traffic, so there are no services");
    } else if (row.kind == Kind::lmp_neighbor && dataplane_.hosted()) {
      reasons.push_back(title(row) + ": only the daemon signals");
    }
  }
  constexpr std::size_t most = 20;
  if (const std::size_t count = reasons.size(); count > most) {
    reasons.resize(most);
    reasons.push_back(fmt::format("and {} more", count - most));
  }
  if (!reasons.empty()) throw Refusal(fmt::format("{}", fmt::join(reasons, "\n")));
}

Outcome Node::commit(Transaction& change, const char* by, Origin origin) {
  verify(change, origin);
  const std::vector<Transaction::Edit> edits = change.edits();
  // What LDP has agreed with a peer cannot be refused, and is queued for a worker that is stuck.
  const auto signalled = [](const auto& edit) { return edit.row().kind == Kind::pseudowire; };
  if (!std::ranges::all_of(edits, signalled)) dataplane_.expect_running();
  deployment_.prepare(change);
  Batch batch;
  batch.record(edits, origin);
  tracker_.record_renames(edits, batch);
  for (const auto& [kind, name] :
       loaded_->overridden) {  // a reload keeps an index that was changed
    const Row* row = origin == Origin::file ? model().find(kind, name) : nullptr;
    if (row != nullptr && row->index != 0)
      batch.steps.push_back({Batch::Action::put_index, kind, name, {}, {}, row->index});
  }
  if (!batch.steps.empty()) store_.write(batch);
  if (origin == Origin::file) loaded_->overridden.clear();

  Outcome outcome{differences(edits), mtu_warnings(model(), dataplane_, change.touched())};
  if (origin != Origin::file)
    std::ranges::move(advice_on(change), std::back_inserter(outcome.warnings));
  tracker_.follow(edits);
  for (const config::Lsp* moved : deployment_.apply(change)) tracker_.doubt(*moved);
  if (!dataplane_.resume() && !outcome.differences.empty())
    outcome.warnings.emplace_back(
        "a worker is stuck; the change takes full effect when it runs again");
  // Events name their subject by id, and the ids of what has gone are about to be free.
  catch_up();
  tracker_.save(false);
  log_.forget(edits);
  for (const auto& [before, after] : edits) {
    if (after == nullptr) continue;
    loaded_->set_aside.erase({after->kind, after->name});
    if (origin == Origin::manager && after->storage == config::Storage::file)
      loaded_->overridden.emplace(after->kind, after->name);
  }
  tell_observers([&](Observer& observer) { observer.on_change(edits); });
  change.settle();
  announce(outcome, by);
  return outcome;
}

void Node::announce(const Outcome& outcome, const char* by) {
  if (outcome.differences.size() > 20) {
    log_.note(identity(), "change",
              fmt::format("{} rows changed by {}", outcome.differences.size(), by));
  } else {
    for (const Difference& each : outcome.differences) {
      log_.note(
          Row{.kind = each.kind, .name = each.name}, "change",
          fmt::format("{} by {}{}{}", each.action, by, each.keys.empty() ? "" : ": ", each.keys));
    }
  }
  for (const std::string& warning : outcome.warnings) logger().warn("{}", warning);
}

Outcome Node::reload(bool dry_run) {
  if (file_.empty()) throw Refusal("this node has no file");
  config::Reading reading = config::Reading::of_file(file_);
  Transaction change = begin();
  std::vector<std::string> warnings = stage_reload(reading, change);
  if (dry_run) {
    verify(change, Origin::file);
    return {differences(change.edits()), warnings};
  }
  Outcome outcome = commit(change, "reload", Origin::file);
  if (outcome.differences.empty()) return outcome;
  for (std::string& warning : warnings) {
    logger().warn("{}", warning);
    outcome.warnings.push_back(std::move(warning));
  }
  return outcome;
}

Outcome Node::provision(Kind kind, const std::string& name, config::Assignments keys, bool add,
                        const char* by) {
  if (add && model().find(kind, name) != nullptr)
    throw Refusal(config::title(kind, name) + " exists already");
  const Row* old = add ? nullptr : &model().require(kind, name);
  const config::RowPtr row = config::copy_of(kind, old);
  std::vector<config::Assignments::value_type> all(keys.begin(), keys.end());
  if (add) {
    all.emplace(all.begin(), config::naming_key(kind), name);
    row->name = name;
    row->storage = config::Storage::store;
  }
  refuse_any(assign(*row, all, add));

  Transaction change = begin();
  add ? change.put(row) : change.replace(*old, row);
  return commit(change, by);
}

Outcome Node::remove(Kind kind, const std::string& name, const char* by, Origin origin) {
  if (loaded_->set_aside.contains({kind, name})) {
    store_.write({{{Batch::Action::drop_row, kind, name}}});
    loaded_->set_aside.erase({kind, name});
    return {{{"remove", kind, name, ""}}, {}};
  }
  const Row& row = model().require(kind, name);
  for (std::size_t other = 0; other < config::kind_names.size(); ++other) {
    const auto users = model().users(row, static_cast<Kind>(other), 1);
    if (!users.empty() && !goes_with_its_owner(users[0]->kind))
      throw Refusal(title(row) + " is in use by " + title(*users[0]));
  }
  Transaction change = begin();
  change.remove(row);
  return commit(change, by, origin);
}

Outcome Node::command(const config::Domain& domain, psc::Command command, bool in_batch) {
  const std::string name(psc::command_names[ordinal(command)]);
  fastpath::CommandResult result;
  try {
    result = deployment_.command(domain, command);
  } catch (const fastpath::WorkerStuck&) {
    tracker_.doubt(domain);  // the worker may have stuck while it was giving the command
    throw;
  }
  if (!result.accepted())
    throw Refusal(title(domain) + ": " + name + " refused: " + describe(result));
  if (command != psc::Command::expire_wtr) tracker_.of(domain).last_command = command;
  log_.note(domain, "command", "operator command " + name);
  tracker_.take(domain, result.status);
  if (in_batch) return {};
  catch_up();
  if (!tracker_.of(domain).stored()) tracker_.save(true);
  if (tracker_.of(domain).stored()) return {};
  const std::string warning =
      name + " has taken effect, but a restart would forget it: " + tracker_.save_error();
  log_.note(domain, "command", warning, true);
  return {{}, {title(domain) + ": " + warning}};
}

Outcome Node::store_commands() {
  catch_up();
  tracker_.save(true);
  if (tracker_.save_error().empty()) return {};
  return {{},
          {"the commands have taken effect, but a restart would forget them: " +
           tracker_.save_error()}};
}

// One that needs a stuck worker, as for the objects of a notification, goes without.
void Node::tell_observers(const std::function<void(Observer&)>& tell) {
  for (Observer* observer : observers_) {
    try {
      tell(*observer);
    } catch (const fastpath::WorkerStuck&) {
      continue;
    }
  }
}

void Node::log_worker_health() {
  for (std::size_t worker = 0; worker < health_.size(); ++worker) {
    const auto note = [&](const std::string& text, bool trouble) {
      log_.note(identity(), "worker",
                fmt::format("the worker on core {} {}", core_id(*this, worker), text), trouble);
    };
    const bool stuck = dataplane_.stuck(worker);
    if (std::exchange(health_[worker].stuck, stuck) != stuck)
      note(stuck ? "is stuck" : "runs again", stuck);
    const fastpath::CoreStatus core = dataplane_.core(worker);
    if (std::exchange(health_[worker].overloaded, core.overloaded) == core.overloaded) continue;
    note(core.overloaded
             ? fmt::format("is overloaded: its continuity checks need {:.0f} % of it, and may fail "
                           "falsely; add workers, or lengthen cc_interval",
                           100 * core.session_load)
             : "is no longer overloaded",
         core.overloaded);
  }
}

void Node::catch_up() {
  dataplane_.resume();
  for (const Row* port : model().all(Kind::port)) {
    const bool up = dataplane_.link_up(port->id);
    if (tracker_.set_link(*port, up)) log_.note(*port, "link", up ? "link up" : "link down", !up);
  }
  const std::uint64_t dropped = dataplane_.events_dropped();  // first: see events_lost()
  std::array<Event, 256> batch;
  for (std::size_t worker = 0; worker < dataplane_.workers(); ++worker) {
    // An overloaded worker makes events faster than they are taken, so its ring is never empty.
    for (std::size_t left = dataplane_.events_waiting(worker); left > 0;) {
      const std::size_t count =
          dataplane_.take_events(worker, {batch.data(), std::min(left, batch.size())});
      left -= count;
      const auto gone = [&](const Event& event) {
        return subject_of(event, model()) == nullptr ||
               std::holds_alternative<RestartStateChanged>(event.what);
      };
      const std::span events(batch.begin(),
                             std::remove_if(batch.begin(), batch.begin() + count, gone));
      if (events.empty()) continue;
      tracker_.take(events);
      log_.take(events);
      tell_observers([&](Observer& observer) { observer.on_events(events); });
    }
  }
  if (std::exchange(events_lost_, dropped) != dropped) tracker_.doubt_all();
  tracker_.refresh();
}

void Node::tick(bool flush) {
  log_worker_health();  // ahead of the failures that it explains
  catch_up();
  log_.tick(std::chrono::steady_clock::now(), flush);
  tracker_.save(flush);
  store_.maintain(flush);
}

}  // namespace pscd::control
