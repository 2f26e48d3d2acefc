#include "engine/shard.hpp"

#include <algorithm>

namespace pscd {
namespace {

// How many timers of each kind one poll runs. A mass failure is thus worked off in slices, between
// which the healthy sessions are served.
constexpr int slice = 64;

// Timeouts get a larger slice, because they move selectors.
constexpr int timeout_slice = 4 * slice;

}  // namespace

Shard::Shard(const ShardConfig& config, Outputs& outputs, Instant now)
    : sessions_(outputs, config.seed),
      paths_(sessions_, outputs, config.epoch),
      domains_(sessions_, paths_, outputs),
      transits_(paths_, outputs),
      sections_(outputs, config.seed),
      drill_(paths_, domains_, outputs) {
  Growth growth;
  reserve(growth, {std::max(config.room.lsps, config.lsps.size()),
                   std::max(config.room.domains, config.domains.size()), config.room.groups,
                   config.room.transits});
  growth.move_all();
  for (std::uint32_t i = 0; i < config.lsps.size(); ++i) {
    put_lsp(i, config.lsps[i], now, now + stagger * i);
  }
  for (std::uint32_t i = 0; i < config.domains.size(); ++i) {
    put_domain(i, config.domains[i], now, now + stagger * i);
  }
}

void Shard::reserve(Growth& growth, const Room& room) {
  sessions_.reserve(growth, room.lsps);
  paths_.reserve(growth, room.lsps);
  domains_.reserve(growth, room);
  if (room.transits) transits_.reserve(growth, room.lsps);
}

void Shard::skip_to_lsp(std::uint32_t slot) {
  for (auto next = static_cast<std::uint32_t>(all_forwarding().size()); next < slot; ++next) {
    put_lsp(next, {.cc_interval = std::nullopt}, {}, {});
    remove_lsp(next);
  }
}

void Shard::put_lsp(std::uint32_t slot, const oam::LspConfig& config, Instant now, Instant start) {
  if (paths_.has(slot)) return paths_.change(slot, config, now);
  paths_.add(slot, config, start);
  domains_.add_lsp(slot);
}

void Shard::put_domain(std::uint32_t slot, const ShardConfig::Domain& config, Instant now,
                       Instant start) {
  if (drill_.uses_domain(slot) && config.lsps != std::array{lsp_of(slot, psc::Path::working),
                                                            lsp_of(slot, psc::Path::protection)})
    drill_.stop(now);
  domains_.put(slot, config, now, start);
}

void Shard::remove_domain(std::uint32_t slot, Instant now) {
  if (drill_.uses_domain(slot)) drill_.stop(now);
  domains_.remove(slot, now);
}

void Shard::remove_lsp(std::uint32_t slot, Instant now) {
  if (drill_.uses_lsp(slot)) drill_.stop(now);
  transits_.part(slot);
  domains_.remove_lsp(slot);
  paths_.remove(slot);
}

void Shard::put_section(std::uint16_t port, const oam::SectionConfig& config, Instant now) {
  sections_.put(port, config, now);
  follow_section(port, sections_.state(port), now);
}

Drop Shard::receive_on_section(std::uint16_t port, wire::Channel channel, wire::Bytes message,
                               Instant now) {
  const Drop drop = sections_.receive(port, channel, message, now);
  follow_own_section(port, now);
  return drop;
}

void Shard::follow_section(std::uint16_t port, const oam::SectionState& state, Instant now) {
  if (state == section_state(port)) return;
  ++section_changes_;
  paths_.set_section(port, state, now);
}

void Shard::follow_own_section(std::uint16_t port, Instant now) {
  if ((sections_.checked() >> port & 1) != 0) follow_section(port, sections_.state(port), now);
}

void Shard::set_carrier(std::uint16_t port, bool up, Instant now) {
  paths_.set_carrier(port, up, now);
  sections_.set_carrier(port, up, now);
  follow_own_section(port, now);
}

Drop Shard::receive_slow_path(std::uint32_t lsp, std::uint16_t port, wire::Channel channel,
                              wire::Bytes message, Instant now) {
  if (channel == wire::Channel::psc) return domains_.receive(lsp, port, message, now);
  if (paths_.forwarding(lsp).silence.receiving) [[unlikely]]
    return Drop::muted;
  if (channel == wire::Channel::echo && paths_.is_on(lsp, port)) {
    if (const auto test = wire::decode_test_frame(message)) return drill_.receive(lsp, *test, now);
  }
  return paths_.receive(lsp, port, channel, message, now);
}

void Shard::poll(Instant now, std::span<const Instant> received_until, HeartbeatShare share) {
  if (sections_.poll(now, received_until)) {
    for (std::uint32_t ports = sections_.checked(); ports != 0; ports &= ports - 1)
      follow_own_section(static_cast<std::uint16_t>(std::countr_zero(ports)), now);
  }
  int timeouts = sessions_.detect(now, received_until, timeout_slice);
  timeouts += domains_.review_silences(now, received_until, timeout_slice - timeouts);
  // While selectors are waiting to move, the other timers get the smallest budget.
  const bool mass_failure = timeouts >= slice;
  const int budget = mass_failure ? 1 : slice;
  const int messages = domains_.poll(now, budget);
  paths_.poll(now, mass_failure ? budget : std::max(budget, share.usual));
  transits_.poll(now, 2 * budget);
  drill_.poll(now);

  // A core that cannot keep up sends as many heartbeats as it has received. A packet that it reads
  // late costs nothing, but one that it sends late is a failure at the far end. The share also
  // grows with the timeouts and PSC messages of this poll, so that healthy sessions keep their
  // rate.
  const int received = static_cast<int>(std::min(sessions_.take_heartbeat_count(), 1U << 30));
  const int wanted = mass_failure ? timeouts * share.usual / slice : received;
  sessions_.transmit(now, std::clamp(std::max(wanted, 4 * messages), share.usual, share.most));
}

Instant Shard::next_deadline() const {
  return std::min({sessions_.next_detection(), sections_.next_detection(), domains_.next_review(),
                   drill_.next_deadline(), next_task()});
}

// The next deadline of the work that does not wait for received frames.
Instant Shard::next_task() const {
  return std::min({sessions_.next_transmission(), paths_.next_deadline(), domains_.next_deadline(),
                   transits_.next_deadline(), sections_.next_task()});
}

}  // namespace pscd
