// Applies the rule of deferral.hpp to every pair of LSPs that a domain has. It gathers what is
// known of the partner, and runs one review timer for each LSP. docs/pauses.md describes the
// results.
#pragma once

#include "engine/path/path_table.hpp"
#include "engine/psc/deferral.hpp"

namespace pscd::psc {

class DeferralTable {
 public:
  static constexpr std::uint32_t no_partner = ~0U;

  DeferralTable(oam::SessionTable& sessions, const oam::PathTable& paths)
      : sessions_(sessions), paths_(paths) {}

  void reserve(Growth& growth, std::size_t lsps);

  void add(std::uint32_t lsp);
  // Makes two LSPs partners. If both are silent already, their signal fails are deferred.
  void pair(std::uint32_t working, std::uint32_t protection);
  // In a 1:n group every working LSP has the shared one as its partner, which has only the working
  // LSP of the member that holds it, if any. This sets one such direction.
  void set_partner(std::uint32_t lsp, std::uint32_t partner);
  // Parts an LSP from its partner, and ends the deferrals of both.
  void unpair(std::uint32_t lsp);

  void path_heard(std::uint32_t lsp, oam::Arrival arrival, Instant now);
  // Tells an LSP that is deferred that its partner has been heard. path_heard() does that too.
  void partner_heard(std::uint32_t lsp, std::uint32_t heard, oam::Arrival arrival, Instant now);

  // What the rule needs to know of an LSP's domain.
  struct Stance {
    bool bidirectional = true;
    bool forced = false;
  };
  // The LSP has got its first defect among its silences. Returns true if the partner's signal fail
  // has become deferred as well.
  bool fall_silent(std::uint32_t lsp, Stance domain, Instant now);
  // The LSP has no defect among its silences.
  void cancel(std::uint32_t lsp) { entries_[lsp].deferral.cancel(); }
  // Ends the LSP's deferral or extends it, when its timer has expired.
  void review(std::uint32_t lsp, Instant now);

  // Sets the timer of an LSP that is not deferred, for the caller's own purpose. It is the time for
  // which a domain that starts on protection waits for that LSP. Nothing else needs the timer then,
  // because a signal fail of working ends that wait.
  void set_timer(std::uint32_t lsp, Instant when) { timers_.set(lsp, clock().at(when)); }
  // Calls `due(lsp)` for about `most` timers at most, and returns how many. Like a detection timer,
  // one expires only when the frames that came before its deadline have been received.
  int expire(Instant now, std::span<const Instant> received_until, int most, const auto& due) {
    int count = 0;
    const auto has_budget = [&] { return count < most; };
    timers_.expire_while(clock().at(now), has_budget, [&](std::uint32_t lsp) {
      const Instant judged = sessions_.judged_until(oam::session_of(lsp), received_until, now);
      if (timers_.at(lsp) > judged) return timers_.at(lsp);
      ++count;
      timers_.extend(lsp, never);
      if (partner(lsp) != no_partner) due(lsp);
      return deferred(lsp) ? entries_[lsp].deferral.review_due() : timers_.at(lsp);
    });
    return count;
  }
  Instant next_deadline() const { return clock().real(timers_.earliest()); }

  bool deferred(std::uint32_t lsp) const { return entries_[lsp].deferral.active(); }
  std::uint32_t partner(std::uint32_t lsp) const { return entries_[lsp].partner; }
  void prefetch(std::uint32_t lsp) const {
    prefetch_slot(entries_, lsp);
    sessions_.prefetch(oam::session_of(lsp ^ 1));  // its partner, as a rule
  }

 private:
  struct Entry {
    Deferral deferral;
    [[no_unique_address]] oam::Heard heard;  // by its own session
    std::uint32_t partner = no_partner;
  };

  // The check by which an LSP is judged.
  struct Check : oam::CheckState {
    Instant fell_at;
    bool of_section;
  };

  Check check_of(std::uint32_t lsp, std::uint32_t failing) const;
  oam::Heard heard(std::uint32_t lsp) const;
  void fall_silent_together(std::uint32_t lsp, Instant limit);
  bool shows_far_end_running(std::uint32_t lsp, const Check& check) const;
  bool long_down(const Check& check, Instant now) const;
  bool can_receive_on_partner(std::uint32_t lsp, Instant now) const;
  Duration detection(std::uint32_t lsp) const { return check_of(lsp, lsp).detection; }
  const oam::DetectionClock& clock() const { return sessions_.clock(); }

  oam::SessionTable& sessions_;
  const oam::PathTable& paths_;
  std::vector<Entry> entries_;  // by LSP
  Deadlines timers_;            // by LSP, on the detection clock
};

}  // namespace pscd::psc
