// control/drain/ is the feature that takes a port out of service. It runs on the slow path's
// thread, and keeps traffic off a drained port by ordinary operator commands, which the far end
// follows. It remembers which commands are its own, and gives them again whenever they have been
// cancelled.
#pragma once

#include "control/drain/plan.hpp"
#include "control/drain/remembered.hpp"

namespace pscd::control::drain {

class Instance final : Participant, protection::Commander {
 public:
  Instance(Node& node, protection::Instance& protection, Store& store);
  // Call it once the domains have been started as they were remembered.
  void resume(const Remembered& remembered);

  // These two return once the domains have been given their commands, and the store has them. The
  // first throws a Refusal that names all that would lose its only path, unless it is `forced`.
  Outcome drain(const config::Port& port, bool forced);
  Outcome undrain(const config::Port& port);

  bool drained(const config::Port& port) const { return drained_[port.id]; }
  // The domains whose traffic is on the port.
  std::size_t domains_using(const config::Port& port) const;

 private:
  void prepare(Change& change) override;
  void commit(const Change& change) noexcept override;
  void on_events(std::span<const Event> events) override;
  void refresh(bool events_lost) override;
  bool absorbs(const config::Domain& domain, psc::Command command) const override;
  void follow(std::span<const protection::Order> orders,
              std::vector<std::string>& warnings) override;

  Outcome set_drained(const config::Port& port, bool on);
  void enforce();
  void withdraw(std::span<const config::Domain* const> domains);
  void restore(std::span<const protection::Order> orders);
  void impose(std::vector<const config::Domain*> domains);
  void write(const Batch& batch);
  psc::Input wanted(const config::Domain& domain) const;
  Hold hold_of(Id domain) const { return domain < holds_.size() ? holds_[domain] : Hold{}; }
  psc::Input standing(const config::Domain& domain) const {
    return protection_.tracker().of(domain).now.orders.command;
  }

  Node& node_;
  const Model& model_ = node_.model();
  protection::Instance& protection_;
  Store& store_;
  Ports drained_;
  std::vector<Hold> holds_;  // by domain, as far as the last that has had one
  std::vector<Id> stale_;    // the domains to be looked at; there may be repeats
  std::vector<Id> waiting_;  // those that could not be given, or relieved of, their command
  std::set<Id> added_;       // those of the stale ones that are new
  Instant next_attempt_;
  std::vector<std::string> lost_;  // the first operator commands that could not be given again
  std::string store_error_;        // of the writes since it was last cleared
};

void add_commands(Commands& commands, Instance& instance, protection::Instance& protection);

}  // namespace pscd::control::drain
