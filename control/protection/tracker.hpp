// What the slow path knows of each domain and LSP without asking a worker. It follows the workers'
// events, and asks only when events were lost or a row has changed its place. What it then finds is
// published as events. It also keeps each domain's restart state in the store.
#pragma once

#include "base/histogram.hpp"
#include "control/node/node.hpp"
#include "control/protection/placement.hpp"

namespace pscd::control::protection {

class Tracker {
 public:
  struct DomainRecord {
    Instant created;
    Instant last_switch = Instant::min();  // of which an event has told
    RestartState now{};
    RestartState stored{};
    psc::Command command{};  // the last one, if it has been `commanded`
    bool commanded : 1 = false;
    bool switch_recovered : 1 = false;  // its event was made here, and the worker's may yet come
    bool locked_out : 1 = false;        // by either end

    std::optional<psc::Command> last_command() const {
      return commanded ? std::optional(command) : std::nullopt;
    }
  };
  struct LspRecord {
    Instant since;  // these two as in a LinkState
    Instant counted_since;
    bool up = true;
    bool unheard = false;  // the far end says that it does not hear us
    bool in_handshake = false;
    Defects defects{};
  };

  Tracker(Node& node, const Placement& placement, Store& store)
      : node_(node), model_(node.model()), placement_(placement), store_(store) {}

  // These follow the calls of a Participant. `moving` are the LSPs that change their worker.
  void prepare(Change& change, const std::vector<const config::Lsp*>& moving);
  void commit(const Change& change) noexcept;
  bool is_news(const Event& event);
  void take(std::span<const Event> events);
  // Reads from the workers whatever the events may not have told. Rows on a stuck worker wait for a
  // later call.
  void refresh(bool events_lost);
  // After a failure it tries only once a second, unless it is `urgent`.
  void save(bool urgent);
  // Reads the domains of these orders from the workers, and saves at once.
  void save_now(std::span<const Order> orders);
  // Why the last attempt to save failed, or nothing.
  const std::string& save_error() const { return save_error_; }

  // Call it once the domains have been started as they were remembered.
  void resume(const Remembered& remembered);
  void note_command(const config::Domain& domain, psc::Command command) {
    domains_[domain.id].command = command;
    domains_[domain.id].commanded = true;
  }

  // This domain's lockout will be cleared in a moment, so it is not one that a restart is to find.
  void set_passing_lockout(std::optional<Id> domain) { passing_lockout_ = domain; }

  const LspRecord& of(const config::Lsp& lsp) const { return lsps_[lsp.id]; }
  const DomainRecord& of(const config::Domain& domain) const { return domains_[domain.id]; }
  // It also answers for a domain that a transaction has yet to commit.
  psc::Path active(const config::Domain& domain) const {
    return placement_.place(domain) ? of(domain).now.active : psc::Path::working;
  }
  LinkState link(const config::Lsp& lsp) const {
    return {of(lsp).up, of(lsp).since, of(lsp).counted_since};
  }
  // From detection to the far end's confirmation, or to the switch where there is none.
  const Histogram& switch_times() const { return switch_times_; }

 private:
  void set_state(Id domain, RestartState state);
  void set_link(Id lsp, Defects defects, Instant when);
  void recover(Id lsp, const oam::LspStatus& status, std::vector<Event>& into);
  void recover(Id domain, const psc::DomainStatus& status, std::vector<Event>& into);
  template <typename R>
  void read_again(std::vector<Id>& ids);

  Node& node_;
  const Model& model_;
  const Placement& placement_;
  Store& store_;
  std::vector<DomainRecord> domains_;  // these two by id
  std::vector<LspRecord> lsps_;
  std::vector<Id> stale_domains_;  // these two are to be read again; they may have repeats
  std::vector<Id> stale_lsps_;
  std::set<Id> unsaved_;
  Instant last_save_;
  std::string save_error_;
  std::optional<Id> passing_lockout_;
  Instant next_look_at_unheard_ = never;
  static constexpr auto switch_bounds = std::to_array<Duration>(
      {100us, 250us, 500us, 1ms, 2500us, 5ms, 10ms, 25ms, 50ms, 100ms, 1s, 10s});
  Histogram switch_times_{switch_bounds};
};

}  // namespace pscd::control::protection
