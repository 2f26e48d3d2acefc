// engine/psc/ keeps the protection domains of one core, on that core's thread. The table gives each
// Domain the defects of its two LSPs, its PSC messages and its timer expiries. It then publishes
// the domain's selector, which any thread may read, and sends its messages. A 1:n domain has a
// slot here like any other, but its inputs are passed on to the GroupTable.
#pragma once

#include <atomic>

#include "base/waiting_lines.hpp"
#include "engine/psc/deferral_table.hpp"
#include "engine/psc/domain.hpp"
#include "engine/psc/group_table.hpp"
#include "engine/psc/mass_switch.hpp"

namespace pscd::psc {

class DomainTable final : oam::PathListener {
 public:
  // Becomes the listener of `paths`.
  DomainTable(oam::SessionTable& sessions, oam::PathTable& paths, Outputs& outputs);
  DomainTable(const DomainTable&) = delete;

  void reserve(Growth& growth, const Room& room);

  // The table must be told of every LSP that the paths gain or lose, whether in a domain or not.
  void add_lsp(std::uint32_t lsp) { deferrals_.add(lsp); }
  void remove_lsp(std::uint32_t lsp);

  // Adds a domain, whose timers run from `start`, or changes the one in the slot.
  void put(std::uint32_t slot, const DomainSetup& setup, Instant now, Instant start);
  void remove(std::uint32_t slot, Instant now = {});
  // Passes over the unused slots below this one, so that it may be used next.
  void skip_to(std::uint32_t slot);

  // Takes a PSC message that came to `port` with the label of `lsp`.
  Drop receive(std::uint32_t lsp, std::uint16_t port, wire::Bytes message, Instant now);
  Verdict command(std::uint32_t slot, Command command, Instant now);
  Verdict rehearse(std::uint32_t slot, Command command) const {
    return groups_.has(slot) ? groups_.rehearse(slot, command) : (*this)[slot].rehearse(command);
  }
  DomainStatus status(std::uint32_t slot) const {
    return groups_.has(slot) ? groups_.status(slot) : (*this)[slot].status();
  }

  // Runs the timers that wait for a silent LSP, as SessionTable::detect() does its own.
  int review_silences(Instant now, std::span<const Instant> received_until, int most);
  Instant next_review() const { return deferrals_.next_deadline(); }
  // Runs the timers of about `budget` domains, and returns how many.
  int poll(Instant now, int budget);
  Instant next_deadline() const {
    return std::min({std::max(timers_.earliest(), mass_.timers_wait_until()), serve_lines_at_,
                     groups_.next_deadline()});
  }

  const Domain& operator[](std::uint32_t slot) const { return entries_[slot].domain; }
  const DomainConfig& config(std::uint32_t slot) const {
    return groups_.has(slot) ? groups_.config(slot) : (*this)[slot].config();
  }
  // The domain that an LSP serves, or LspForwarding::no_domain. `member` counts on a shared LSP.
  std::uint32_t domain_on(std::uint32_t lsp, std::uint8_t member) const {
    const std::uint32_t slot = paths_.forwarding(lsp).domain;
    return slot == LspForwarding::shared ? groups_.slot_of(lsp, member) : slot;
  }
  bool has_both_lsps(std::uint32_t slot) const;
  std::uint32_t lsp_of(std::uint32_t slot, Path path) const {
    return entries_[slot].lsps[ordinal(path)];
  }
  bool in_mass_switch(Instant now) const { return now < mass_.timers_wait_until(); }
  // When a defect or a message last moved a selector.
  Instant last_switch() const { return mass_.last_switch(); }
  const SelectorTable& selectors() const { return selectors_; }
  SelectorTable& selectors() { return selectors_; }
  std::size_t groups() const { return groups_.count(); }

 private:
  struct Entry {
    Domain domain;
    std::array<std::uint32_t, 2> lsps;  // by path
    bool in_use = true;
  };

  void defects_changed(std::uint32_t lsp, Defects before, Instant now) override;
  void session_came_up(std::uint32_t lsp, Instant now) override;
  void path_heard(std::uint32_t lsp, oam::Arrival arrival, Instant now) override;
  void section_heard(std::uint32_t lsp, Instant now) override;

  bool is_in_a_group(const LspForwarding& lsp) const {
    return lsp.domain == LspForwarding::shared || groups_.has(lsp.domain);
  }
  bool is_deferred(std::uint32_t lsp) const;
  bool awaits_section(std::uint32_t lsp) const;
  DeferralTable::Stance stance(std::uint32_t lsp) const;
  Entry& put_entry(std::uint32_t slot, const Entry& entry);
  void add(std::uint32_t slot, const DomainSetup& setup, Instant now, Instant start);
  void attach(std::uint32_t slot, Instant now);
  void detach(std::uint32_t slot);
  void pass_defects(std::uint32_t lsp, Instant now);
  void continue_start(std::uint32_t lsp, Instant now);
  void abandon_start(std::uint32_t lsp, Instant now);
  void update(std::uint32_t slot, Instant now) { timers_.set(slot, update_outputs(slot, now)); }
  Instant update_outputs(std::uint32_t slot, Instant now);
  Selector selector_of(std::uint32_t slot) const;
  void send_or_queue(std::uint32_t slot, Instant now);
  bool send_message(std::uint32_t slot, Instant now);
  Instant serve_waiting(Instant now, int budget, int& count);
  void release_confirmations(Instant now, int budget, int& count);
  void leave_lines(std::uint32_t slot);
  void prefetch_after(std::uint32_t slot, std::uint32_t lsp) const;

  SelectorTable selectors_;
  std::vector<Entry> entries_;
  Deadlines timers_;      // by domain: the next of its deadlines
  WaitingLines waiting_;  // by port: the domains whose message has found no room
  Instant serve_lines_at_ = never;
  MassSwitch mass_;
  WaitingLines confirmations_;  // by port: those whose message waits for the end of a mass switch
  DeferralTable deferrals_;
  GroupTable groups_;
  oam::SessionTable& sessions_;
  oam::PathTable& paths_;
  Outputs& outputs_;
};

}  // namespace pscd::psc
