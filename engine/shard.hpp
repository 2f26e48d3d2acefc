// The engine is the protection protocols as plain logic: time is an argument, and frames and events
// are outputs. A Shard is the engine of one core, and belongs to that core's thread. It allocates
// only when it is built, as long as its rows stay within the room that it has been given.
//
// The shard wires three tables together. Each calls the one below it, and listens to it:
//
//   psc::DomainTable    domains: state machines, selectors, PSC messages
//   oam::PathTable      LSPs: defects, loss and delay
//   oam::SessionTable   BFD sessions: heartbeats and detection
//
// Beside them, oam::SectionTable checks the ports' links, and oam::TransitTable reports the faults
// of the LSPs that only cross this node. A drill::Drill rehearses the failure of one domain.
#pragma once

#include "engine/drill/drill.hpp"
#include "engine/path/section_table.hpp"
#include "engine/path/transit_table.hpp"
#include "engine/psc/domain_table.hpp"
#include "engine/shard_config.hpp"

namespace pscd {

class Shard {
 public:
  Shard(const ShardConfig& config, Outputs& outputs, Instant now);

  // Prepares more room. Any thread may call this while the shard's rows are within its present
  // room.
  void reserve(Growth& growth, const Room& room);

  // These two pass over the unused slots below `slot`, so that it may be used next.
  void skip_to_lsp(std::uint32_t slot);
  void skip_to_domain(std::uint32_t slot) { domains_.skip_to(slot); }
  // A slot is the next one never used, one that was removed, or one in use, which is then changed
  // with as little disturbance as possible. The timers of a new one run from `start`.
  void put_lsp(std::uint32_t slot, const oam::LspConfig& config, Instant now, Instant start);
  void put_domain(std::uint32_t slot, const ShardConfig::Domain& config, Instant now,
                  Instant start);
  // A domain must lose a removed LSP, or be removed itself, before that slot is used again.
  void remove_lsp(std::uint32_t slot, Instant now = {});
  void remove_domain(std::uint32_t slot, Instant now = {});
  // The two LSPs must have no check of their own. Removing either of them also ends the transit.
  void put_transit(const oam::TransitConfig& config, Instant now) { transits_.join(config, now); }
  void end_transit(std::uint32_t lsp) { transits_.part(lsp); }

  // One shard of a node runs the checks of all its sections, and takes their messages. Whenever
  // section_changes() grows, its owner passes each section_state() to the others' follow_section().
  void put_section(std::uint16_t port, const oam::SectionConfig& config, Instant now);
  Drop receive_on_section(std::uint16_t port, wire::Channel channel, wire::Bytes message,
                          Instant now);
  void follow_section(std::uint16_t port, const oam::SectionState& state, Instant now);
  std::uint32_t section_changes() const { return section_changes_; }
  const oam::SectionState& section_state(std::uint16_t port) const {
    return paths_.ports().section(port);
  }
  oam::SectionStatus section_status(std::uint16_t port) const { return sections_.status(port); }
  // A bit for each port whose section is mis-connected, so that its frames are somebody else's.
  std::uint32_t misconnected_ports() const { return paths_.ports().misconnected(); }

  // Takes the G-ACh message of a frame that came to `port` with the label of `lsp`.
  Drop receive(std::uint32_t lsp, std::uint16_t port, wire::Channel channel, wire::Bytes message,
               Instant now) {
    if (channel == paths_.framing(lsp).cc_channel &&
        sessions_.receive_heartbeat(oam::session_of(lsp), port, message, now)) [[likely]] {
      return Drop::none;
    }
    return receive_slow_path(lsp, port, channel, message, now);
  }

  // Runs a bounded number of the timers that are due. `received_until` gives, for each port, the
  // time before which every frame that came to it has been received. Continuity is judged only up
  // to that time.
  void poll(Instant now, std::span<const Instant> received_until, HeartbeatShare share = {});
  void poll(Instant now, Instant received_until) {
    std::array<Instant, most_ports> everywhere;
    everywhere.fill(received_until);
    poll(now, everywhere);
  }
  // poll() has nothing to do before this.
  Instant next_deadline() const;
  // Whether poll() left work that was due at `now` for its next call.
  bool behind(Instant now) const { return next_task() <= now; }
  // Whether very many selectors are being moved. It lasts 50 ms at most.
  bool in_mass_switch(Instant now) const { return domains_.in_mass_switch(now); }
  Instant last_switch() const { return domains_.last_switch(); }
  // Time in which this core did not run does not count towards the detection timeouts.
  void discount_pause(Duration pause, Instant ended) {
    sessions_.discount_pause(pause, ended);
    sections_.sessions().discount_pause(pause, ended);
  }
  // A receive queue of the port may have lost frames at this time. That is no evidence against the
  // far end, so the detection time of the port's sessions runs from then.
  void note_overflow(std::uint16_t port, Instant when) {
    sessions_.note_overflow(port, when);
    sections_.sessions().note_overflow(port, when);
  }
  // The shortest interval that any session has had since the shard last had no session, or
  // Duration's maximum.
  Duration shortest_interval() const {
    return std::min(sessions_.shortest_interval(), sections_.sessions().shortest_interval());
  }
  // How many heartbeats a second the sessions need once all are up.
  std::uint64_t heartbeat_demand() const { return sessions_.heartbeat_demand(); }

  psc::Verdict command(std::uint32_t domain, psc::Command command, Instant now) {
    return domains_.command(domain, command, now);
  }
  // What command() would answer. Nothing is changed.
  psc::Verdict rehearse(std::uint32_t domain, psc::Command command) const {
    return domains_.rehearse(domain, command);
  }
  void indicate(std::uint32_t lsp, Defect defect, bool on, Instant now) {
    paths_.indicate(lsp, defect, on, now);
  }
  // A drill stops by itself if its domain is removed, or loses an LSP.
  void start_drill(const drill::Plan& plan, Instant now) { drill_.start(plan, now); }
  void stop_drill(Instant now) { drill_.stop(now); }
  const drill::Report& drill_report() const { return drill_.report(); }
  // The LSPs of the port follow in later polls, a slice at a time.
  void set_carrier(std::uint16_t port, bool up, Instant now);

  // It also takes LspForwarding::no_domain. See Selector::unprotected().
  Selector selector(std::uint32_t domain) const { return domains_.selectors()[domain]; }
  // When this changes, a planned switch has begun. See merge::EarlyFrames.
  std::uint32_t handovers() const { return domains_.selectors().handovers(); }
  // These two let other threads know of the selectors. See psc::SelectorTable.
  const Selector* share_selectors(std::size_t domains) {
    return domains_.selectors().share(domains);
  }
  void set_listener(psc::SelectorListener& listener) {
    domains_.selectors().set_listener(listener);
  }
  // Whether the slot has a domain with both its LSPs. In the middle of an update it may not.
  bool has_domain(std::uint32_t domain) const { return domains_.has_both_lsps(domain); }
  std::uint32_t lsp_of(std::uint32_t domain, psc::Path path) const {
    return domains_.lsp_of(domain, path);
  }
  // The domain that an LSP serves, or LspForwarding::no_domain. `member` counts on a shared LSP.
  std::uint32_t domain_on(std::uint32_t lsp, std::uint8_t member) const {
    return domains_.domain_on(lsp, member);
  }
  const psc::DomainConfig& domain_config(std::uint32_t domain) const {
    return domains_.config(domain);
  }
  std::size_t groups() const { return domains_.groups(); }
  Defects defects(std::uint32_t lsp) const { return paths_.defects(lsp); }
  wire::Label in_label_of(std::uint32_t lsp) const { return paths_.in_label(lsp); }
  std::uint16_t vlan_of(std::uint32_t lsp) const { return paths_.framing(lsp).vlan; }
  LspForwarding& forwarding(std::uint32_t lsp) { return paths_.forwarding(lsp); }
  std::span<const LspForwarding> all_forwarding() const { return paths_.all_forwarding(); }
  psc::DomainStatus domain_status(std::uint32_t domain) const { return domains_.status(domain); }
  oam::LspStatus lsp_status(std::uint32_t lsp, Instant now = never) const {
    return paths_.status(lsp, now);
  }

 private:
  Drop receive_slow_path(std::uint32_t lsp, std::uint16_t port, wire::Channel channel,
                         wire::Bytes message, Instant now);
  Instant next_task() const;
  void follow_own_section(std::uint16_t port, Instant now);

  oam::SessionTable sessions_;
  oam::PathTable paths_;
  psc::DomainTable domains_;
  oam::TransitTable transits_;
  oam::SectionTable sections_;
  drill::Drill drill_;
  std::uint32_t section_changes_ = 0;
};

}  // namespace pscd
