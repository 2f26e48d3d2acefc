// What the slow path remembers of each domain, LSP and port, kept up to date from the events. It
// also stores each domain's active path and the operator's standing orders.
#pragma once

#include "control/deployment.hpp"
#include "control/store.hpp"

namespace pscd::control {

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
    psc::Path active = psc::Path::working;
    psc::Orders orders{};
    psc::Path stored_path = psc::Path::working;
    psc::Orders stored_orders{};
    std::optional<psc::Command> last_command{};

    bool stored() const { return active == stored_path && orders == stored_orders; }
  };
  struct LinkRecord {
    bool up = true;
    Instant since;
    Instant counted_since = since;
  };

  Tracker(const Model& model, const Deployment& deployment, Store& store,
          const Remembered& remembered);

  // Adds to a change's batch what is stored of the domains that it renames.
  void record_renames(const std::vector<Transaction::Edit>& edits, Batch& batch) const;
  void follow(const std::vector<Transaction::Edit>& edits);
  void take(std::span<const Event> events);
  void take(const config::Domain& domain, const psc::DomainStatus& status);
  // Has refresh() read a domain or an LSP, or all of them after events were lost.
  void doubt(const Row& row);
  void doubt_all();
  // Reads what is in doubt or has had news. What is on a stuck worker waits for a later call.
  void refresh();
  // Stores what has changed. After a failure it tries only once a second, unless it is `urgent`.
  void save(bool urgent);
  // Why the last attempt failed, or nothing.
  const std::string& save_error() const { return save_error_; }
  // True if that is a change.
  bool set_link(const Row& port, bool up);

  DomainRecord& of(const config::Domain& domain) { return domains_[domain.id]; }
  // Also for one that a transaction has yet to commit.
  psc::Path active(const config::Domain& domain) const {
    return domain.id < domains_.size() ? domains_[domain.id].active : psc::Path::working;
  }
  // Of a port or an LSP. A TE link's has only `counted_since`.
  const LinkRecord& link(const Row& row) const {
    return (row.kind == Kind::port ? ports_ : row.kind == Kind::lsp ? lsps_ : te_links_)[row.id];
  }
  // From detection to the far end's confirmation, or to the switch where there is none.
  const SwitchTimes& switch_times() const { return switch_times_; }

 private:
  void add(const Row& row, Instant now);
  void take(const config::Lsp& lsp, const oam::LspStatus& status);
  template <typename R>
  void refresh(std::vector<Id>& doubtful);

  const Model& model_;
  const Deployment& deployment_;
  Store& store_;
  std::vector<DomainRecord> domains_;
  std::vector<LinkRecord> lsps_;
  std::vector<LinkRecord> ports_;
  std::vector<LinkRecord> te_links_;
  std::vector<Id> doubtful_;  // in any order, and with repeats
  std::vector<Id> doubtful_lsps_;
  std::set<Id> unsaved_;
  Instant last_save_;
  std::string save_error_;
  SwitchTimes switch_times_;
};

}  // namespace pscd::control
