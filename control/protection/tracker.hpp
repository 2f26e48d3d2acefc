// What the slow path knows of each domain and LSP without asking a worker. It follows the workers'
// events, and asks only when events were lost or a row has changed its place. It also keeps each
// domain's restart state in the store.
#pragma once

#include "control/node/node.hpp"
#include "control/protection/placement.hpp"

namespace pscd::control::protection {

struct SwitchTimes {
  static constexpr auto bounds = std::to_array<Duration>(
      {100us, 250us, 500us, 1ms, 2500us, 5ms, 10ms, 25ms, 50ms, 100ms, 1s, 10s});
  std::array<std::uint64_t, bounds.size() + 1> counts{};
  Duration sum{};
};

class Tracker {
 public:
  struct DomainRecord {
    Instant created;
    RestartState now{};
    RestartState stored{};
    std::optional<psc::Command> last_command{};
  };

  Tracker(const Model& model, const Placement& placement, Store& store)
      : model_(model), placement_(placement), store_(store) {}

  // These follow the calls of a Participant. `moving` are the LSPs that change their worker.
  void prepare(Change& change, const std::vector<const config::Lsp*>& moving);
  void commit(const Change& change) noexcept;
  void take(std::span<const Event> events);
  // What is on a stuck worker waits for a later call.
  void refresh(bool events_lost);
  // After a failure it tries only once a second, unless it is `urgent`.
  void save(bool urgent);
  // Why the last attempt to save failed, or nothing.
  const std::string& save_error() const { return save_error_; }

  // Once the domains have been started as they were remembered.
  void resume(const Remembered& remembered);
  void note_command(const config::Domain& domain, psc::Command command) {
    domains_[domain.id].last_command = command;
  }

  const DomainRecord& of(const config::Domain& domain) const { return domains_[domain.id]; }
  // It also answers for a domain that a transaction has yet to commit.
  psc::Path active(const config::Domain& domain) const {
    return placement_.place(domain) ? of(domain).now.active : psc::Path::working;
  }
  const LinkState& link(const config::Lsp& lsp) const { return lsps_[lsp.id]; }
  // From detection to the far end's confirmation, or to the switch where there is none.
  const SwitchTimes& switch_times() const { return switch_times_; }

 private:
  void set_state(Id domain, RestartState state);
  void set_link(Id lsp, Defects defects, Instant when);
  template <typename R>
  void read_again(std::vector<Id>& ids, auto take_status);

  const Model& model_;
  const Placement& placement_;
  Store& store_;
  std::vector<DomainRecord> domains_;  // these two by id
  std::vector<LinkState> lsps_;
  std::vector<Id> stale_domains_;  // these two are to be read again; they may have repeats
  std::vector<Id> stale_lsps_;
  std::set<Id> unsaved_;
  Instant last_save_;
  std::string save_error_;
  SwitchTimes switch_times_;
};

}  // namespace pscd::control::protection
