#include "engine/drill/drill.hpp"

#include "engine/path/channel.hpp"

namespace pscd::drill {

using psc::Path;

void Drill::start(const Plan& plan, Instant now) {
  stop(now);
  plan_ = plan;
  plan_.interval = std::max(plan.interval, shortest_interval);
  plan_.silence = std::min(plan.silence, longest_silence);
  lsps_ = {domains_.lsp_of(plan.domain, Path::working),
           domains_.lsp_of(plan.domain, Path::protection)};
  report_ = {};
  returned_.reset();
  enter(Phase::testing_protection, now + time_to_answer);
  next_ = now;
}

void Drill::stop(Instant now) {
  if (!running()) return;
  if (report_.phase == Phase::silent) paths_.silence(lsps_[0], {}, now);
  report_.outcome = Outcome::stopped;
  enter(Phase::idle, never);
}

void Drill::enter(Phase phase, Instant ends) {
  report_.phase = phase;
  phase_ends_ = ends;
  if (phase != Phase::collecting) first_ = {};
  if (phase == Phase::collecting || phase == Phase::idle) next_ = ends;
}

void Drill::advance(Instant now) {
  const bool over = now >= phase_ends_;
  const bool answered = first_.at != never;
  const bool flowing = answered && now >= first_.at + margin;
  const bool exposed = domains_.selectors()[plan_.domain].has(Selector::failed, Path::protection);
  const auto give_up = [&](Outcome outcome) {
    report_.outcome = outcome;
    enter(Phase::idle, never);
  };
  switch (report_.phase) {
    case Phase::idle: return;
    case Phase::testing_protection:
      if (answered) {
        report_.round_trip = first_.at - first_.sent;
        enter(Phase::testing_working, now + time_to_answer);
      } else if (over) {
        return give_up(Outcome::protection_unanswered);
      }
      break;
    case Phase::testing_working:
      if (exposed) return give_up(Outcome::protection_failed);
      if (over && !answered) return give_up(Outcome::working_unanswered);
      if (flowing) begin_silence(now);
      break;
    case Phase::silent:
      if (exposed) return end_silence(Outcome::protection_failed, now);
      if (over || (flowing && has_switched())) {
        const bool switched = domains_.selectors()[plan_.domain].selects(Path::protection);
        return end_silence(answered && switched ? Outcome::measured : Outcome::not_restored, now);
      }
      break;
    case Phase::collecting:
      if (!over) return;
      if (report_.returned == report_.sent) report_.outage = {};
      return enter(Phase::idle, never);
  }

  wire::TestFrame frame{.handle = plan_.handle,
                        .sent_ns = static_cast<std::uint64_t>(now.time_since_epoch() / 1ns),
                        .member = domains_.config(plan_.domain).member};
  if (report_.phase == Phase::testing_protection) {
    send(lsps_[1], frame);
  } else if (report_.sent < most_frames) {
    frame.route = plan_.merged ? Route::merged : Route::selected;
    frame.sequence = report_.sent++;
    bridge(plan_.domain, frame);
  }
  // A late poll is made up for by one frame at most, so there is no burst after a pause.
  next_ = std::max(next_ + plan_.interval, now);
}

// The far end of a unidirectional domain selects by itself, and nothing here could bring it back.
// So it goes on hearing the working path.
void Drill::begin_silence(Instant now) {
  const bool both_ways = domains_.config(plan_.domain).type != psc::ProtectionType::unidirectional;
  paths_.silence(lsps_[0], {.receiving = true, .sending = both_ways}, now);
  report_.silenced = true;
  silenced_at_ = now;
  enter(Phase::silent, now + plan_.silence);
}

void Drill::end_silence(Outcome outcome, Instant now) {
  paths_.silence(lsps_[0], {}, now);
  report_.outcome = outcome;
  report_.outage = first_.at != never ? outage() : now - silenced_at_;
  enter(Phase::collecting, now + 2 * report_.round_trip + 2 * margin);
}

// This end's own timeout is awaited too. Otherwise it would come after the silence had ended.
bool Drill::has_switched() const {
  const Selector selector = domains_.selectors()[plan_.domain];
  return selector.selects(Path::protection) && selector.has(Selector::failed, Path::working);
}

// The outage of the direction that is worse off. A test frame goes both ways, so its return can be
// up to a round trip later than that. The outward direction works from when the frame was sent. The
// other works once this end has switched and, where frames are sent on one path, the far end's word
// has come that it has switched too.
Duration Drill::outage() const {
  const psc::ProtectionType type = domains_.config(plan_.domain).type;
  const psc::DomainStatus status = domains_.status(plan_.domain);
  Instant inward = first_.at;
  if (status.last_move && type != psc::ProtectionType::unidirectional) {
    inward =
        std::min(inward, type == psc::ProtectionType::one_plus_one ? status.last_switch
                                                                   : status.last_move->confirmed);
  }
  return std::max({first_.sent, inward, silenced_at_}) - silenced_at_;
}

Drop Drill::receive(std::uint32_t lsp, const wire::TestFrame& frame, Instant now) {
  const LspForwarding& arrival = paths_.forwarding(lsp);
  const std::uint32_t domain = domains_.domain_on(lsp, frame.member);
  if (domain == LspForwarding::no_domain) return Drop::oam_disabled;
  const Selector selector = domains_.selectors()[domain];
  const bool taken = frame.route == Route::same_lsp ? !arrival.misconnected
                     : frame.route == Route::merged ? selector.has(Selector::merged, arrival.path)
                                                    : selector.accepts(arrival.path);
  if (!taken) return Drop::not_selected;
  if (frame.returned) {
    if (uses_domain(domain) && frame.handle == plan_.handle) take_return(frame, now);
    return Drop::none;
  }

  // This is room for the frames of a drill that have waited through a long pause of this core.
  constexpr std::uint32_t most_in_a_window = 4096;
  if (now >= window_ends_) {
    window_ends_ = now + 100ms;
    left_in_window_ = most_in_a_window;
  }
  if (left_in_window_ == 0) return Drop::rate_limited;
  --left_in_window_;
  wire::TestFrame back = frame;
  back.returned = true;
  frame.route == Route::same_lsp ? send(lsp, back) : bridge(domain, back);
  return Drop::none;
}

void Drill::take_return(const wire::TestFrame& frame, Instant now) {
  const bool counted = frame.route != Route::same_lsp;
  if (counted == (report_.phase == Phase::testing_protection)) return;
  if (counted) {
    if (frame.sequence >= report_.sent || returned_[frame.sequence]) return;
    returned_.set(frame.sequence);
    ++report_.returned;
  }
  if (first_.at != never || report_.phase == Phase::collecting) return;
  // The time has been on the wire, so it is not trusted to be a sensible one.
  const auto latest = static_cast<std::uint64_t>(now.time_since_epoch() / 1ns);
  const Instant sent{static_cast<std::int64_t>(std::min(frame.sent_ns, latest)) * 1ns};
  first_ = {std::max(sent, now - time_to_answer), now};
}

void Drill::send(std::uint32_t lsp, const wire::TestFrame& frame) {
  if (std::uint8_t* to = oam::start_message(outputs_, paths_.forwarding(lsp), wire::Channel::echo,
                                            wire::TestFrame::size))
    wire::encode(frame, to);
}

void Drill::bridge(std::uint32_t domain, const wire::TestFrame& frame) {
  for (const Path path : psc::both_paths) {
    if (domains_.selectors()[domain].bridges(path)) send(domains_.lsp_of(domain, path), frame);
  }
}

}  // namespace pscd::drill
