// The running node: the model, on the workers and in the store.
#pragma once

#include <functional>

#include "control/config/row_text.hpp"
#include "control/event_log.hpp"
#include "control/load.hpp"
#include "control/tracker.hpp"

namespace pscd::lmp {
class Service;
struct Notice;
}  // namespace pscd::lmp

namespace pscd::ldp {
class Service;
struct Notice;
}  // namespace pscd::ldp

namespace pscd::control {

// What a transaction did or would do to one row.
struct Difference {
  const char* action;  // "add", "change" or "remove"
  Kind kind;
  std::string name;
  std::string keys;
};

struct Outcome {
  std::vector<Difference> differences;
  std::vector<std::string> warnings;
};

// Something that runs beside the node and follows it.
class Observer {
 public:
  virtual ~Observer() = default;
  // The subject of each event is in the model.
  virtual void on_events(std::span<const Event> /*events*/) {}
  // After a transaction has reached the workers.
  virtual void on_change(const std::vector<Transaction::Edit>& /*edits*/) {}
  virtual void on_lmp(const lmp::Notice& /*notice*/) {}
  virtual void on_ldp(const ldp::Notice& /*notice*/) {}
};

class Node {
 public:
  // The dataplane has the model's ports, in the order of their ids. `file` is for reloads.
  Node(std::unique_ptr<Loaded> loaded, Store store, fastpath::Dataplane& dataplane,
       std::string file);

  const Model& model() const { return loaded_->model; }
  const config::Node& identity() const { return *model().find<config::Node>(); }
  fastpath::Dataplane& dataplane() { return dataplane_; }
  Deployment& deployment() { return deployment_; }
  Tracker& tracker() { return tracker_; }
  EventLog& log() { return log_; }
  void add_observer(Observer& observer) { observers_.push_back(&observer); }
  void remove_observer(Observer& observer) { std::erase(observers_, &observer); }
  const std::vector<Observer*>& observers() const { return observers_; }
  lmp::Service* lmp = nullptr;  // these two in the daemon only
  ldp::Service* ldp = nullptr;

  Transaction begin() { return Transaction(loaded_->model); }
  // These throw a Refusal or a WorkerStuck, and nothing has changed. `by` is for the log.
  void verify(Transaction& change, Origin origin = Origin::manager) const;
  Outcome commit(Transaction& change, const char* by, Origin origin = Origin::manager);
  Outcome reload(bool dry_run);
  // Adds a row, which is then kept in the store, or changes one.
  Outcome provision(Kind kind, const std::string& name, config::Assignments keys, bool add,
                    const char* by);
  // Also takes a stored row that was set aside.
  Outcome remove(Kind kind, const std::string& name, const char* by,
                 Origin origin = Origin::manager);
  // Returns once the command is in the store, or with a warning if it could not be written.
  // One of a batch leaves the writing to the next tick, or to store_commands().
  Outcome command(const config::Domain& domain, psc::Command command, bool in_batch = false);
  Outcome store_commands();

  // Takes the workers' events so far. A stuck worker does not make this or tick() fail.
  void catch_up();
  // How many the workers have dropped. One counts only when all that came before it have been
  // taken, so none of those can undo what is then read from the workers.
  std::uint64_t events_lost() const { return events_lost_; }
  // Call it every EventLog::period. With `flush`, nothing is held back.
  void tick(bool flush = false);

  // Counted by whoever sends SNMP notifications.
  struct Notifications {
    std::atomic<bool> wanted = false;
    std::atomic<bool> connected = false;
    std::atomic<std::uint64_t> sent = 0;
    std::atomic<std::uint64_t> dropped = 0;
  };
  const std::shared_ptr<Notifications> notifications = std::make_shared<Notifications>();

 private:
  void announce(const Outcome& outcome, const char* by);
  void tell_observers(const std::function<void(Observer&)>& tell);
  void log_worker_health();

  std::unique_ptr<Loaded> loaded_;
  Store store_;
  fastpath::Dataplane& dataplane_;
  std::string file_;
  Deployment deployment_;
  Tracker tracker_;
  EventLog log_;
  std::vector<Observer*> observers_;
  std::uint64_t events_lost_ = 0;
  struct Health {
    bool stuck = false;
    bool overloaded = false;
  };
  std::vector<Health> health_;  // by worker, as last logged
};

}  // namespace pscd::control
