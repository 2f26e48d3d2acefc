// engine/drill/ measures a domain's failover as its customers would see it, on the thread of the
// domain's shard. It sends numbered test frames through the domain's bridge and selector, which the
// far end returns through its own, and silences the working LSP until they come back over
// protection. The silence ends here, so it never depends on the slow path.
#pragma once

#include <bitset>

#include "engine/drill/terms.hpp"
#include "engine/psc/domain_table.hpp"
#include "engine/wire/test_frame.hpp"

namespace pscd::drill {

// A shard runs one drill at a time, and returns the frames of any number.
class Drill {
 public:
  Drill(oam::PathTable& paths, const psc::DomainTable& domains, Outputs& outputs)
      : paths_(paths), domains_(domains), outputs_(outputs) {}

  // It takes the place of one that is running.
  void start(const Plan& plan, Instant now);
  void stop(Instant now);
  const Report& report() const { return report_; }
  // Whether it is running on that domain, or silences or tests that LSP.
  bool uses_domain(std::uint32_t slot) const { return running() && slot == plan_.domain; }
  bool uses_lsp(std::uint32_t lsp) const {
    return running() && (lsp == lsps_[0] || lsp == lsps_[1]);
  }

  Drop receive(std::uint32_t lsp, const wire::TestFrame& frame, Instant now);
  void poll(Instant now) {
    if (next_ <= now) [[unlikely]]
      advance(now);
  }
  Instant next_deadline() const { return next_; }

 private:
  using Route = wire::TestFrame::Route;
  // The frames go on for this long before the silence, and after they have come back.
  static constexpr Duration margin = 10ms;
  static constexpr std::size_t most_frames =
      (time_to_answer + longest_silence + 2 * margin) / shortest_interval + 2;
  struct Return {
    Instant sent;
    Instant at = never;
  };

  bool running() const { return report_.phase != Phase::idle; }
  void advance(Instant now);
  void enter(Phase phase, Instant ends);
  void begin_silence(Instant now);
  void end_silence(Outcome outcome, Instant now);
  bool has_switched() const;
  Duration outage() const;
  void take_return(const wire::TestFrame& frame, Instant now);
  void send(std::uint32_t lsp, const wire::TestFrame& frame);
  void bridge(std::uint32_t domain, const wire::TestFrame& frame);

  oam::PathTable& paths_;
  const psc::DomainTable& domains_;
  Outputs& outputs_;

  Plan plan_;
  std::array<std::uint32_t, 2> lsps_{};  // by path
  Report report_;
  Instant next_ = never;
  Instant phase_ends_ = never;
  Instant silenced_at_ = never;
  Return first_;  // the first frame to return in this phase
  std::bitset<most_frames> returned_;
  // Limits the frames that are returned to others.
  Instant window_ends_;
  std::uint32_t left_in_window_ = 0;
};

}  // namespace pscd::drill
