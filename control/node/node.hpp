// control/node/ is the running node. It takes each transaction to the store and the workers, and
// hands the workers' events to the log and to the features, which it knows only as participants.
// All of it runs on the slow path's thread, and protection never waits for it.
#pragma once

#include "base/fault_barrier.hpp"
#include "control/model/store/load.hpp"
#include "control/model/store/store.hpp"
#include "control/node/event_log.hpp"
#include "control/node/participant.hpp"
#include "control/node/port_states.hpp"
#include "control/node/rows.hpp"

namespace pscd::control {

// What a transaction did or would do to one row.
struct Difference {
  const char* action;  // "add", "change" or "remove"
  Kind kind;
  std::string name;
  std::string keys;
  bool undoes = false;  // a reload takes away what a manager had changed in the row
};

struct Outcome {
  std::vector<Difference> differences;
  std::vector<std::string> warnings;
};

class Node {
 public:
  // The dataplane has the model's ports, by their ids. `file` is for reloads. A node with no file
  // keeps its history in memory.
  Node(std::unique_ptr<Loaded> loaded, Store& store, fastpath::Dataplane& dataplane,
       std::string file);
  void join(Participant& participant) { participants_.push_back(&participant); }
  void leave(Participant& participant) { std::erase(participants_, &participant); }
  // Gives the whole model to the participants that have joined, and so to the workers.
  void start();

  const Model& model() const { return loaded_->model; }
  bool as_in_file(const config::Row& row) const { return loaded_->as_in_file(row); }
  std::string live_keys_lost(const Row& row, const Row& next) const {
    return loaded_->live_keys_lost(row, next);
  }
  const config::Defaults& defaults() const { return loaded_->defaults; }
  void set_defaults(config::Defaults defaults) { loaded_->defaults = std::move(defaults); }
  const config::Node& identity() const { return *model().find<config::Node>(); }
  const std::string& file() const { return file_; }
  // As of the last catch_up().
  const LinkState& link(const config::Port& port) const { return ports_.link(port); }
  // The number by which a worker is shown.
  std::size_t core_id(std::size_t worker) const;
  fastpath::Dataplane& dataplane() { return dataplane_; }
  EventLog& log() { return log_; }
  Journal& journal() { return journal_; }
  HistoryFile& history() { return history_; }

  // From now on a manager cannot change the rows of the host program.
  void lock_permanent_rows() { permanent_rows_locked_ = true; }
  Transaction begin() { return Transaction(loaded_->model); }
  // Throws a Refusal if the change breaks a rule, or cannot be made while the node runs.
  void verify(Transaction& change, Origin origin = Origin::manager) const;
  // Verifies, stores and applies the change. Whatever it throws, nothing has changed once the
  // transaction is destroyed. `by` is for the log. A reload brings its own `advice`, which has
  // line numbers.
  Outcome commit(Transaction& transaction, const char* by, Origin origin = Origin::manager,
                 std::vector<std::string> advice = {});
  // Gives rows to the participants again, because something that they have learnt has changed.
  void put_again(std::vector<const Row*> rows);
  // For after a commit. If it added or changed ports, this gives them a moment to open, and adds a
  // warning for each that could not.
  void await_ports(Outcome& outcome);
  // Removes a stored row that did not fit the file at the start. False if there is none.
  bool drop_set_aside(const RowName& row);

  // Takes the workers' events so far. A stuck worker does not make this or tick() fail.
  void catch_up();
  // The events up to this time have been taken.
  Instant caught_up_to() const { return caught_up_to_; }
  // For a participant that has found, in the workers' state, what a lost event would have said.
  void publish(std::span<const Event> events);
  // How many events the workers have dropped. A loss counts only once the events before it have
  // been taken, so that none of those can overwrite what is then read from the workers.
  std::uint64_t events_lost() const { return events_lost_; }
  // Call it every EventLog::period. With `flush`, nothing is held back.
  void tick(bool flush = false);

 private:
  void announce(Outcome& outcome, const char* by);
  fastpath::PreparedUpdate prepare_workers(fastpath::Update update);
  void apply_unedited(Change& change);
  std::vector<std::string> follow_ports(Duration patience);
  void take_events(std::size_t worker);
  void log_worker_health();

  std::unique_ptr<Loaded> loaded_;
  Store& store_;
  fastpath::Dataplane& dataplane_;
  std::string file_;
  HistoryFile history_;
  Journal journal_{history_};
  EventLog log_;
  std::vector<Participant*> participants_;
  PortStates ports_;
  FaultBarrier reporting_{"reporting a change"};
  std::uint64_t events_lost_ = 0;
  Instant caught_up_to_;
  bool events_interrupted_ = false;  // an exception may have kept some from a participant
  bool permanent_rows_locked_ = false;
  struct Health {
    bool stuck = false;
    bool overloaded = false;
  };
  std::vector<Health> health_;  // by worker, as last logged
};

// The differences that the edits make, leaving out the rows that a protocol signals.
std::vector<Difference> differences(const std::vector<Edit>& edits);

}  // namespace pscd::control
