// engine/psc/ keeps the protection domains of one core, on that core's thread. The table gives each
// Domain the defects of its two LSPs, its PSC messages and its timer expiries. It then publishes
// the domain's selector, which any thread may read, and sends its messages.
#pragma once

#include <atomic>

#include "engine/psc/deferral_table.hpp"
#include "engine/psc/domain.hpp"
#include "engine/psc/selector.hpp"

namespace pscd::psc {

class DomainTable final : oam::PathListener {
 public:
  // Becomes the listener of `paths`. There is room for `capacity` LSPs and half as many domains.
  DomainTable(oam::SessionTable& sessions, oam::PathTable& paths, Outputs& outputs,
              std::size_t capacity);
  DomainTable(const DomainTable&) = delete;

  // The table must be told of every LSP that the paths gain or lose, whether in a domain or not.
  void add_lsp(std::uint32_t lsp) { deferrals_.add(lsp); }
  void remove_lsp(std::uint32_t lsp);

  // Adds a domain, whose timers run from `start`, or changes the one in the slot.
  void put(std::uint32_t slot, const DomainSetup& setup, Instant now, Instant start);
  void remove(std::uint32_t slot);

  // Takes a PSC message that came to `port` with the label of `lsp`.
  Drop receive(std::uint32_t lsp, std::uint16_t port, wire::Bytes message, Instant now);
  Verdict command(std::uint32_t slot, Command command, Instant now);

  // Runs the timers that wait for a silent LSP, as SessionTable::detect() does its own.
  int review_silences(Instant now, std::span<const Instant> received_until, int most);
  Instant next_review() const { return deferrals_.next_deadline(); }
  // Runs the timers of about `budget` domains, and returns how many.
  int poll(Instant now, int budget);
  Instant next_deadline() const { return timers_.earliest(); }

  const Domain& operator[](std::uint32_t slot) const { return entries_[slot].domain; }
  bool has_both_lsps(std::uint32_t slot) const;
  std::uint32_t lsp_of(std::uint32_t slot, Path path) const {
    return entries_[slot].lsps[ordinal(path)];
  }
  Selector selector(std::uint32_t slot) const { return selectors_[slot + 1]; }
  // This grows whenever a planned switch lets a selector accept a path that it did not before.
  std::uint32_t handovers() const { return handovers_; }
  // For any thread. It does not read the vector, whose size the owning thread may be changing.
  Selector shared_selector(std::uint32_t slot) const {
    return std::atomic_ref(first_selector_[slot + 1]).load(std::memory_order_relaxed);
  }

 private:
  struct Entry {
    Domain domain;
    std::array<std::uint32_t, 2> lsps;  // by path
    bool in_use = true;
  };

  void defects_changed(std::uint32_t lsp, Defects before, Instant now) override;
  void session_came_up(std::uint32_t lsp, Instant now) override;
  void path_heard(std::uint32_t lsp, oam::Arrival arrival, Instant now) override {
    deferrals_.path_heard(lsp, arrival, now);
  }

  void add(std::uint32_t slot, const DomainSetup& setup, Instant start);
  void attach(std::uint32_t slot, Instant now);
  void detach(std::uint32_t slot);
  void pass_defects(std::uint32_t lsp, Instant now);
  void continue_start(std::uint32_t lsp, Instant now);
  void abandon_start(std::uint32_t lsp, Instant now);
  void update(std::uint32_t slot, Instant now) { timers_.set(slot, update_outputs(slot, now)); }
  Instant update_outputs(std::uint32_t slot, Instant now);
  Selector selector_of(std::uint32_t slot) const;
  void send_message(std::uint32_t slot, Instant now);
  void prefetch_after(std::uint32_t slot, std::uint32_t lsp) const;

  // Each is one place behind its slot, so that LspForwarding::no_domain wraps round to the first.
  std::vector<Selector> selectors_;
  Selector* first_selector_ = nullptr;
  std::uint32_t handovers_ = 0;
  std::vector<Entry> entries_;
  Deadlines timers_;  // by domain: the next of its deadlines
  DeferralTable deferrals_;
  oam::SessionTable& sessions_;
  oam::PathTable& paths_;
  Outputs& outputs_;
};

}  // namespace pscd::psc
