// The node's view of its ports: which are up, why the others are not, and what has changed since
// the rows that use them were given to the workers.
#pragma once

#include "control/node/event_log.hpp"
#include "control/node/participant.hpp"
#include "control/node/rows.hpp"

namespace pscd::control {

// Whether a port or an LSP is up, and since when.
struct LinkState {
  bool up = true;
  Instant since;
  Instant counted_since = since;  // when its counters started
};

struct PortAlarm {
  const char* name = nullptr;  // "absent", "failed" or "link_down"; null while the port is up
  std::string reason{};
};
PortAlarm alarm_of(const fastpath::Dataplane& dataplane, const config::Port& port);

class PortStates {
 public:
  PortStates(const Model& model, fastpath::Dataplane& dataplane, EventLog& log);

  // Adds the ports whose device the change adds, alters or removes to its update.
  void prepare(Change& change) const;
  // Adds the settings of the touched ports. prepare() does that too.
  void put_settings(Change& change) const;
  void commit(const Change& change) noexcept;

  // Logs the links that have changed.
  void catch_up();
  // A port whose section has failed is down too.
  const LinkState& link(const config::Port& port) const { return states_[port.id].link; }

  // The ports whose address or MTU has changed, and every row that refers to one, directly or not.
  // They stay outdated until settle().
  std::vector<const Row*> outdated() const;
  void settle();

 private:
  struct State {
    LinkState link{false, std::chrono::steady_clock::now()};
    std::string why_not_open{};
    wire::Mac mac{};
    std::uint32_t mtu = 0;
    bool carrier = false;  // these two as last logged
    oam::SectionState section{};
  };

  void log_section(const config::Port& port, const oam::SectionState& before,
                   const oam::SectionState& now);

  const Model& model_;
  fastpath::Dataplane& dataplane_;
  EventLog& log_;
  std::array<State, most_ports> states_;
};

}  // namespace pscd::control
