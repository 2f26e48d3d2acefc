// Follows each service's availability from the workers' events and the state of the ports, and
// enters its outages and switchovers in the ledger. The workers do nothing for it.
#pragma once

#include "control/node/history/ledger.hpp"
#include "control/service/availability.hpp"
#include "control/service/status_signalling.hpp"

namespace pscd::control::service {

class Outages {
 public:
  Outages(Node& node, const protection::Tracker& tracker, const Slots& slots,
          const StatusSignalling& status);

  // Call it once the domains have been started as they were remembered.
  void resume();
  // These follow the calls of a Participant.
  void prepare(const Change& change);
  void commit(const Change& change) noexcept;
  void take(std::span<const Event> events);
  void refresh(bool events_lost);
  void save(bool urgent);
  // For a service of which the far end reports something new.
  void reconsider(const config::Service& service);

  const Ledger& ledger() const { return ledger_; }
  // The Unix time up to which the ledger is complete.
  Duration now() const;
  // Of the outages that have ended in this run.
  const Histogram& lengths() const { return lengths_; }

 private:
  using Witness = Availability::Witness;
  static constexpr Id no_row = ~Id{0};

  struct Record {
    Availability availability{};
    std::array<Id, 2> lsps{no_row, no_row};  // by path
    std::array<std::uint8_t, 2> ports{};
    std::uint8_t client = 0;
    bool in_use = false;
    bool replaced = false;  // its id has been given up or given out, and the ledger has yet to know
    bool unprotected = false;
    bool one_way = false;  // the far end selects by itself, from frames that we send on both paths
  };
  struct PortView {
    bool up = true;
    Instant failed_since = never;  // its section, in either direction
    Defects defects{};
  };
  struct WorkerView {
    Instant pause_ended;  // the last long one
    bool paused = false;
  };

  void follow_model(bool all);
  void follow(const config::Service& service, Instant now);
  void follow_ports();
  void follow_pauses();
  void set_path(const config::Service& service, Id lsp, Witness witness, Instant since,
                Defects defects, Instant now);
  void set_section(const config::Service& service, psc::Path path, Instant now);
  int count_switchovers(Id domain, const SwitchedOver& move);
  void take_switchover(const config::Domain& domain, Instant at, const SwitchedOver& move);
  void await_switchover(const config::Domain& domain, psc::Path active, Instant at);
  void follow_lockout(const config::Domain& domain, bool locked_out, Instant now);
  OutageCause::Kind obstacle_of(const config::Service& service) const;
  void apply(const config::Service& service, const auto& input);
  std::string describe(const Record& record, const OutageCause& cause) const;

  Node& node_;
  const Model& model_ = node_.model();
  const protection::Tracker& tracker_;
  const Slots& slots_;
  const StatusSignalling& status_;
  Ledger ledger_;
  std::vector<Record> records_;  // by id
  std::vector<Id> stale_;        // those that a change has touched; there may be repeats
  std::vector<std::uint16_t> last_switchovers_;  // their numbers, by the domain's id
  bool any_replaced_ = false;
  bool resumed_ = false;
  std::array<PortView, most_ports> ports_{};
  std::vector<WorkerView> workers_;
  static constexpr auto length_bounds = std::to_array<Duration>(
      {1ms, 2500us, 5ms, 10ms, 15ms, 25ms, 50ms, 100ms, 250ms, 1s, 10s, 1min, 10min, 1h});
  Histogram lengths_{length_bounds};
};

}  // namespace pscd::control::service
