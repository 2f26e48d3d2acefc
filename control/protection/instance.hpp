// control/protection/ is the feature of LSPs and protection domains. The workers run their
// protocols; this is the part on the slow path's thread, which places them, follows them and
// commands them.
#pragma once

#include "control/protection/tracker.hpp"
#include "control/serve/commands.hpp"

namespace pscd::control::protection {

class Instance final : Participant {
 public:
  // The node has yet to start. Its domains will start as they are `remembered`.
  Instance(Node& node, Store& store, Remembered remembered);
  // Call it once the node has started.
  void resume();

  Placement& placement() { return placement_; }
  const Tracker& tracker() const { return tracker_; }

  // Returns once the command is in the store, or with a warning if it could not be written. A
  // command in a batch leaves the writing to the next tick, or to store_commands().
  Outcome command(const config::Domain& domain, psc::Command command, bool in_batch = false);
  // The same for many domains, each of which may refuse. It leaves the log and the store to the
  // caller.
  std::vector<psc::Verdict> obey(std::span<const config::Domain* const> domains,
                                 psc::Command command, std::vector<std::string>& warnings);
  Outcome store_commands();

  // These are for a Commander. None of them takes the workers' events.
  void add_commander(Commander& commander) { commanders_.push_back(&commander); }
  std::vector<psc::Verdict> give(std::span<const Order> orders, const Commander* by = nullptr);
  // Has the store take the commands that these domains have now.
  void save_orders(std::span<const Order> orders) { tracker_.save_now(orders); }
  void set_passing_lockout(std::optional<Id> domain) { tracker_.set_passing_lockout(domain); }

 private:
  void prepare(Change& change) override {
    tracker_.prepare(change, placement_.prepare(change, remembered_));
  }
  void commit(const Change& change) noexcept override {
    placement_.commit();
    tracker_.commit(change);
  }
  bool is_news(const Event& event) override { return tracker_.is_news(event); }
  void on_events(std::span<const Event> events) override { tracker_.take(events); }
  void refresh(bool events_lost) override { tracker_.refresh(events_lost); }
  void save(bool urgent) override { tracker_.save(urgent); }

  Node& node_;
  Remembered remembered_;  // until resume()
  Placement placement_;
  Tracker tracker_;
  std::vector<Commander*> commanders_;
};

void add_commands(Commands& commands, Instance& instance);
void add_listings(Commands& commands, Instance& instance);

}  // namespace pscd::control::protection
