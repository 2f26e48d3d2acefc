#include "control/node/node.hpp"

#include "base/text.hpp"
#include "base/wall_clock.hpp"
#include "control/model/advice.hpp"
#include "control/model/row_kind.hpp"
#include "control/model/row_text.hpp"

namespace pscd::control {
namespace {

bool is_signalled(const Edit& edit) {
  return edit.row().kind->source == config::Source::signalling;
}

}  // namespace

std::vector<Difference> differences(const std::vector<Edit>& edits) {
  std::vector<Difference> all;
  for (const auto& [before, after] : edits) {
    if (is_signalled({before, after})) continue;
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

Node::Node(std::unique_ptr<Loaded> loaded, Store& store, fastpath::Dataplane& dataplane,
           std::string file)
    : loaded_(std::move(loaded)),
      store_(store),
      dataplane_(dataplane),
      file_(std::move(file)),
      history_(file_.empty() ? "" : identity().state_dir),
      log_(model(), journal_),
      ports_(model(), dataplane, log_),
      health_(dataplane.workers()) {}

void Node::start() {
  Change all;
  for (const Kind kind : model().schema().kinds()) {
    for (const Row* row : model().all(kind)) {
      all.edits.push_back({nullptr, row});
      all.touched.push_back(row);
    }
  }
  apply_unedited(all);
  if (history_.alive().last_alive_ns() == 0) return;
  const Duration gone =
      (unix_ns(std::chrono::steady_clock::now()) - history_.alive().last_alive_ns()) * 1ns;
  log_.note(identity(), "start",
            "started again, " + format_length(std::max(gone, 0ns)) + " after it last ran");
}

// Gives the workers rows that the model has already.
void Node::apply_unedited(Change& change) {
  ports_.put_settings(change);
  for (Participant* participant : participants_) participant->prepare(change);
  dataplane_.commit(dataplane_.prepare(std::move(change.update)));
  for (Participant* participant : participants_) participant->commit(change);
  for (const std::string& warning : change.warnings) logger().warn("{}", warning);
}

void Node::put_again(std::vector<const Row*> rows) {
  Change change{{}, std::move(rows)};
  apply_unedited(change);
}

// Returns the warnings, which have been logged.
std::vector<std::string> Node::follow_ports(Duration patience) {
  dataplane_.follow_ports(patience);
  Change change{{}, ports_.outdated()};
  if (change.touched.empty()) return {};
  apply_unedited(change);
  ports_.settle();
  return std::move(change.warnings);
}

// The wait is short, because LMP and LDP are not served meanwhile.
void Node::await_ports(Outcome& outcome) {
  const auto of_a_port = [](const Difference& each) { return each.kind == kind_of<config::Port>; };
  if (std::ranges::none_of(outcome.differences, of_a_port)) return;
  reporting_.attempt([&] {
    std::ranges::move(follow_ports(250ms), std::back_inserter(outcome.warnings));
    catch_up();
    for (const Difference& each : outcome.differences) {
      const Row* port = of_a_port(each) ? model().find(each.kind, each.name) : nullptr;
      if (port == nullptr || dataplane_.features(port->id).open()) continue;
      const PortAlarm alarm = alarm_of(dataplane_, *config::as<config::Port>(port));
      if (alarm.name != nullptr)
        outcome.warnings.push_back(title(*port) + " is down: " + alarm.reason);
    }
  });
}

std::size_t Node::core_id(std::size_t worker) const {
  const auto& cores = model().find<config::Dataplane>()->cores;
  return cores.empty() ? worker : cores[worker];
}

void Node::verify(Transaction& change, Origin origin) const {
  std::vector<std::string> reasons;
  for (const config::Problem& problem : change.check()) reasons.push_back(to_string(problem));
  for (const Edit& edit : change.edits()) {
    const Row& row = edit.row();
    const bool released = edit.before != nullptr && edit.before->storage == config::Storage::file &&
                          (edit.after == nullptr || edit.after->storage != config::Storage::file);
    if (row.kind->needs_restart != nullptr && row.kind->needs_restart(edit.before, edit.after)) {
      reasons.push_back(title(row) + ": this change needs a restart");
    } else if (dataplane_.hosted() && origin != Origin::host && is<config::Port>(row) &&
               config::changes_the_device(edit.before, edit.after)) {
      reasons.push_back(title(row) + ": the ports belong to the host program");
    } else if (released && origin == Origin::manager) {
      reasons.push_back(title(row) + (file_.empty()
                                          ? " belongs to the host program"
                                          : " is in the file: take it out there, and reload"));
    } else if (permanent_rows_locked_ && origin == Origin::manager && edit.before != nullptr &&
               edit.before->storage == config::Storage::file) {
      reasons.push_back(title(row) + " belongs to the host program, which forbids changes to it");
    } else if (row.kind->not_in_library != nullptr && dataplane_.hosted()) {
      reasons.push_back(title(row) + ": " + row.kind->not_in_library);
    } else if (row.kind->key_for_the_daemon != nullptr && dataplane_.hosted() &&
               edit.after != nullptr) {
      if (const char* key = row.kind->key_for_the_daemon(row))
        reasons.push_back(title(row) + ": " + key + ": only the daemon can do this");
    }
  }
  if (const std::size_t count = reasons.size(); count > most_listed_rows) {
    reasons.resize(most_listed_rows);
    reasons.push_back(fmt::format("and {} more", count - most_listed_rows));
  }
  if (!reasons.empty()) throw Refusal(fmt::format("{}", fmt::join(reasons, "\n")));
}

Outcome Node::commit(Transaction& transaction, const char* by, Origin origin,
                     std::vector<std::string> advice) {
  // Prepare. Any of these steps may throw, and none has an effect that outlasts that.
  verify(transaction, origin);
  Change change{transaction.edits(), transaction.touched(), origin == Origin::manager};
  // What a protocol has agreed with a peer cannot be refused, and is queued for a stuck worker.
  if (!std::ranges::all_of(change.edits, is_signalled)) dataplane_.expect_running();
  change.batch.record(change.edits, origin);
  if (origin == Origin::file) {
    // A reload undoes a manager's changes to the file's rows, except for a change of index.
    for (const auto& [name, in_file] : loaded_->overridden) {
      if (const Row* row = model().find(name.first, name.second)) change.batch.put_index(*row);
    }
  }
  ports_.prepare(change);
  for (Participant* participant : participants_) participant->prepare(change);
  Outcome outcome{differences(change.edits), std::move(change.warnings)};
  if (origin != Origin::file) {
    for (const config::Problem& each : Advice::on(transaction)) advice.push_back(to_string(each));
  }
  std::ranges::move(advice, std::back_inserter(outcome.warnings));
  std::vector<RowName> given;
  std::map<RowName, config::RowPtr> overridden;
  for (const auto& [before, after] : change.edits) {
    if (after == nullptr) continue;
    if (!loaded_->set_aside.empty()) given.emplace_back(after->kind, after->name);
    if (origin == Origin::manager && after->storage == config::Storage::file)
      overridden[{after->kind, after->name}] = config::copy_of(after->kind, before);
  }
  fastpath::PreparedUpdate update = prepare_workers(std::move(change.update));

  // The store is the last thing that can fail. Once it is written, the change has been made.
  store_.write(change.batch);

  // Commit. Nothing from here on throws.
  dataplane_.commit(std::move(update));
  ports_.commit(change);
  for (Participant* participant : participants_) participant->commit(change);
  for (const RowName& row : given) loaded_->set_aside.erase(row);
  if (origin == Origin::file) loaded_->overridden.clear();
  loaded_->overridden.merge(overridden);
  transaction.settle();
  reporting_.attempt([&] { announce(outcome, by); });
  return outcome;
}

fastpath::PreparedUpdate Node::prepare_workers(fastpath::Update update) try {
  return dataplane_.prepare(std::move(update));
} catch (const fastpath::PortError& error) {
  throw Refusal(title(*model().get<config::Port>(static_cast<Id>(error.port))) + ": " +
                error.what());
}

bool Node::drop_set_aside(const RowName& row) {
  if (!loaded_->set_aside.contains(row)) return false;
  Batch batch;
  batch.drop_row(row.first, row.second);
  store_.write(batch);
  loaded_->set_aside.erase(row);
  return true;
}

void Node::announce(Outcome& outcome, const char* by) {
  if (!dataplane_.resume() && !outcome.differences.empty())
    outcome.warnings.emplace_back(
        "a worker is stuck; the change takes full effect when it runs again");
  // Events name their subject by id, so those of removed rows must go before the ids are used
  // again.
  catch_up();
  for (Participant* participant : participants_) participant->save(false);
  if (outcome.differences.size() > most_listed_rows) {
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

void Node::log_worker_health() {
  for (std::size_t worker = 0; worker < health_.size(); ++worker) {
    const auto note = [&](const std::string& text, bool trouble) {
      log_.note(identity(), "worker",
                fmt::format("the worker on core {} {}", core_id(worker), text), trouble);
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

// It takes only the events that are waiting as it begins. An overloaded worker makes events faster
// than they are taken, so its ring is never empty.
void Node::take_events(std::size_t worker) {
  std::array<Event, 256> batch;
  for (std::size_t left = dataplane_.events_waiting(worker); left > 0;) {
    const std::size_t count =
        dataplane_.take_events(worker, {batch.data(), std::min(left, batch.size())});
    left -= count;
    std::size_t kept = 0;
    for (const Event& event : std::span(batch).first(count)) {
      const auto is_news = [&](Participant* participant) { return participant->is_news(event); };
      if (subject_of(event, model()) != nullptr && std::ranges::all_of(participants_, is_news))
        batch[kept++] = event;
    }
    publish(std::span(batch).first(kept));
  }
}

void Node::publish(std::span<const Event> events) {
  if (events.empty()) return;
  log_.take(events);
  for (Participant* participant : participants_) participant->on_events(events);
}

void Node::catch_up() {
  dataplane_.resume();
  ports_.catch_up();
  caught_up_to_ = std::chrono::steady_clock::now();
  const std::uint64_t dropped = dataplane_.events_dropped();  // first: see events_lost()
  const bool interrupted = std::exchange(events_interrupted_, true);
  for (std::size_t worker = 0; worker < dataplane_.workers(); ++worker) take_events(worker);
  const bool lost = std::exchange(events_lost_, dropped) != dropped || interrupted;
  for (Participant* participant : participants_) participant->refresh(lost);
  events_interrupted_ = false;
}

void Node::tick(bool flush) {
  log_worker_health();  // ahead of the failures that it explains
  follow_ports(0s);
  catch_up();
  log_.tick(std::chrono::steady_clock::now(), flush);
  for (Participant* participant : participants_) participant->save(flush);
  store_.maintain(flush);
  journal_.save(flush);
  history_.maintain(std::chrono::steady_clock::now(), flush);
}

}  // namespace pscd::control
