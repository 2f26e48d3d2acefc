#include "engine/path/transit_table.hpp"

#include "base/vectors.hpp"
#include "engine/path/channel.hpp"

namespace pscd::oam {
namespace {

// Messages are repeated as often as the RFC allows, so that an end point which restarts soon learns
// of a standing fault.
constexpr Duration refresh = 1s;
constexpr std::uint8_t clears = 3;  // section 5.2
constexpr Duration longest_refresh = 20s;

// Messages whose turns are this near are sent together.
constexpr Duration burst = 100us;

}  // namespace

TransitTable::TransitTable(PathTable& paths, Outputs& outputs) : paths_(paths), outputs_(outputs) {
  paths_.set_listener(*this);
}

void TransitTable::reserve(Growth& growth, std::size_t lsps) {
  growth.reserve(legs_, lsps);
  timers_.reserve(growth, lsps);
}

void TransitTable::join(const TransitConfig& config, Instant now) {
  for (std::size_t i = 0; i < 2; ++i) {
    const TransitConfig::Leg& own = config.legs[i];
    const std::uint32_t other = config.legs[1 - i].lsp;
    invariant(paths_.has(own.lsp), "a transit is given LSPs that exist");
    Leg& leg = grow_to(legs_, own.lsp);
    timers_.grow(own.lsp + 1U);
    if (leg.other != no_leg && leg.other != other && legs_[leg.other].other == own.lsp)
      unlink(leg.other);
    if (leg.other != no_leg) --legs_on_[leg.port];
    leg.other = other;
    leg.port = paths_.forwarding(own.lsp).port;
    ++legs_on_[leg.port];
    leg.locked = config.locked;
    leg.interface = own.interface;
    gaps_[leg.port] = own.gap;
  }
  for (const TransitConfig::Leg& leg : config.legs) follow(leg.lsp, now);
}

void TransitTable::part(std::uint32_t lsp) {
  if (lsp >= legs_.size()) return;
  for (const std::uint32_t each : {legs_[lsp].other, lsp}) {
    if (each == no_leg) continue;
    unlink(each);
    legs_[each] = {};
  }
}

// The leg keeps its reports, so that it can clear them if it is joined to another.
void TransitTable::unlink(std::uint32_t lsp) {
  Leg& leg = legs_[lsp];
  if (std::exchange(leg.other, no_leg) != no_leg) --legs_on_[leg.port];
  leg.has_turn = false;
  timers_.set(lsp, never);
}

// A leg that has recovered is served too, as its end point has missed what was sent meanwhile.
void TransitTable::defects_changed(std::uint32_t lsp, Instant now) {
  if (lsp >= legs_.size() || legs_[lsp].other == no_leg) return;
  follow(legs_[lsp].other, now);
  follow(lsp, now);
}

// Works out what is to be reported on a leg, and has that sent at once.
void TransitTable::follow(std::uint32_t lsp, Instant now) {
  Leg& leg = legs_[lsp];
  const auto set = [&](Report& report, bool stands) {
    if (std::exchange(report.stands, stands) != stands) {
      report.clears_left = stands ? 0 : clears;
      if (stands) {
        // On a slow line the messages of all the legs may take longer than a second.
        const Duration round = 2 * legs_on_[leg.port] * gaps_[leg.port];
        report.refresh_seconds =
            static_cast<std::uint8_t>(std::min(round + 1s, longest_refresh) / 1s);
        report.interface = legs_[leg.other].interface;
      }
    }
    return stands || report.clears_left > 0;
  };
  const bool alarm = set(leg.alarm, signal_fail(paths_.defects(leg.other)));
  const bool lock = set(leg.lock, leg.locked);
  if ((alarm || lock) && !leg.has_turn) timers_.set(lsp, now);
}

void TransitTable::poll(Instant now, int budget) {
  timers_.expire(now, budget, [&](std::uint32_t lsp) {
    const std::uint16_t port = paths_.forwarding(lsp).port;
    if (std::exchange(legs_[lsp].has_turn, false)) return send(lsp, now);
    const Instant free = std::max(next_turn_[port], now);
    next_turn_[port] = free + gaps_[port];
    const Instant turn = std::min(free, latest_turn(legs_[lsp], now));
    legs_[lsp].has_turn = turn > now + burst;
    return legs_[lsp].has_turn ? turn : send(lsp, now);
  });
}

// A report lapses after 3.5 times its refresh time. If that was fixed while the port had fewer
// legs, the report goes out of turn. That is of no use on a line that is too slow for any refresh
// time.
Instant TransitTable::latest_turn(const Leg& leg, Instant now) const {
  Instant latest = never;
  if (legs_on_[leg.port] * gaps_[leg.port] >= 2 * longest_refresh) return latest;
  for (const Report& report : {leg.alarm, leg.lock}) {
    if (report.stands) latest = std::min(latest, now + report.refresh_seconds * 2s);
  }
  return latest;
}

// Returns when the leg's next messages are due. What stands goes before what is cleared, so that a
// lock which replaces a failure does not look like a recovery.
Instant TransitTable::send(std::uint32_t lsp, Instant now) {
  Leg& leg = legs_[lsp];
  bool more = false;
  for (const bool standing : {true, false}) {
    for (Report* report : {&leg.alarm, &leg.lock}) {
      if (standing ? !report->stands : report->clears_left == 0) continue;
      std::uint8_t* to =
          start_message(outputs_, paths_.forwarding(lsp), wire::Channel::fault, wire::fault_size);
      if (to == nullptr) {
        leg.has_turn = true;
        return now + full_port_retry;
      }
      const bool alarm = report == &leg.alarm;
      wire::encode(
          wire::Fault{alarm ? wire::FaultType::alarm_indication : wire::FaultType::lock_report,
                      alarm, !standing, report->refresh_seconds, report->interface},
          to);
      more |= standing || --report->clears_left > 0;
    }
  }
  return more ? now + refresh : never;
}

}  // namespace pscd::oam
