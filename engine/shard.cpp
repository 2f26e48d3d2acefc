#include "engine/shard.hpp"

#include <utility>

namespace pscd {
namespace {

// Timers that one poll() runs of each kind. A mass failure is so worked off in slices, between
// which the healthy sessions are served.
constexpr int slice = 64;

// Timeouts move selectors, and get more.
constexpr int timeout_slice = 4 * slice;

template <typename T>
void prefetch_whole(const std::vector<T>& slots, std::size_t slot) {
  if (slot >= slots.size()) return;
  const auto* bytes = reinterpret_cast<const char*>(&slots[slot]);
  for (std::size_t at = 0; at < sizeof(T) + 63; at += 64) __builtin_prefetch(bytes + at);
}

}  // namespace

Shard::Shard(const ShardConfig& config, Outputs& outputs, Instant now)
    : outputs_(outputs),
      epoch_(config.epoch),
      seed_(config.seed),
      transmit_(0, config.capacity),
      detect_(0, config.capacity),
      verdicts_(0, config.capacity),
      chores_(0, config.capacity),
      protect_(0, config.capacity / 2),
      waiting_(config.capacity) {
  expected_.reserve(config.capacity);
  heartbeats_.reserve(config.capacity);
  forwarding_.reserve(config.capacity);
  watches_.reserve(config.capacity);
  end_points_.reserve(config.capacity);
  reported_sessions_.reserve(config.capacity);
  selectors_.reserve(config.capacity / 2);
  first_selector_ = selectors_.data();
  members_.reserve(config.capacity / 2);
  for (std::uint32_t i = 0; i < config.lsps.size(); ++i) {
    put_lsp(i, config.lsps[i], now, now + stagger * i);
  }
  for (std::uint32_t i = 0; i < config.domains.size(); ++i) {
    put_domain(i, config.domains[i], now, now + stagger * i);
  }
}

void Shard::poll(Instant now, std::span<const Instant> heard_until, HeartbeatShare share) {
  const int timed_out = detect(now, heard_until, timeout_slice);
  // While selectors are waiting to move, repeats of messages and chores get a smaller share.
  const int others = timed_out >= slice ? 1 : slice;
  int messages = 0;
  protect_.expire(now, others, [&](std::uint32_t domain) {
    ++messages;
    prefetch_after(members_[domain].lsps[ordinal(psc::Path::protection)]);
    members_[domain].domain.expire(now);
    return domain_changed(domain, now);
  });
  chores_.expire(now, others, [&](std::uint32_t lsp) {
    oam::EndPoint& end_point = end_points_[lsp];
    end_point.set(Defect::carrier_loss, carrier_lost_[end_point.config().port]);
    const bool second = end_point.expire(now);
    lsp_changed(lsp, now);
    if (second) send_each_second(lsp, now);
    return end_point.next_deadline();
  });
  // A core that cannot keep up must not spend more on listening than on speaking: what it reads
  // late costs nothing, but what it sends late is a failure at the far end.
  // Nor must the healthy sessions fall behind a mass failure, or the repeats of its messages.
  const int heard = static_cast<int>(std::min(std::exchange(heard_, 0), 1U << 30));
  const int wanted = timed_out >= slice ? timed_out * share.usual / slice : heard;
  send_heartbeats(now, std::clamp(std::max(wanted, 4 * messages), share.usual, share.most));
}

Instant Shard::next_deadline() const {
  const Instant detection = std::min(detect_.earliest(), verdicts_.earliest());
  return std::min(detection == never ? never : detection + paused_, next_task());
}

Instant Shard::next_task() const {
  return std::min({transmit_.earliest(), serve_lines_at_, chores_.earliest(), protect_.earliest()});
}

psc::Verdict Shard::command(std::uint32_t domain, psc::Command command, Instant now) {
  const psc::Verdict verdict = members_[domain].domain.command(command, now);
  protect_.set(domain, domain_changed(domain, now));
  return verdict;
}

void Shard::indicate(std::uint32_t lsp, Defect defect, bool on, Instant now) {
  end_points_[lsp].set(defect, on);
  lsp_changed(lsp, now);
}

// The LSPs of the port take note in their chores, a slice at a time. A link's first `up` changes no
// defect, but the port has discarded the heartbeats so far, and the next is a second away.
void Shard::set_carrier(std::uint16_t port, bool up, Instant now) {
  const bool changed = carrier_lost_[port] == up;
  carrier_lost_[port] = !up;
  for (std::uint32_t lsp = 0; lsp < expected_.size(); ++lsp) {
    if (expected_[lsp].port != port) continue;
    if (changed) chores_.set(lsp, now);
    if (up) note_return(lsp, oam::Hearing::Return::session, now);
    if (up && end_points_[lsp].config().cc_interval) {
      transmit_.set(lsp, std::min(transmit_.at(lsp), now + stagger * lsp));
    }
  }
}

psc::DomainStatus Shard::domain_status(std::uint32_t domain) const {
  return members_[domain].domain.status();
}

oam::LspStatus Shard::lsp_status(std::uint32_t lsp) const {
  return end_points_[lsp].status(forwarding_[lsp].counts());
}

// A mass failure goes through cold state in the order of the slots, in which a domain's two LSPs
// are usually neighbours.
void Shard::prefetch_after(std::uint32_t lsp) const {
  constexpr std::uint32_t domains_ahead = 3;
  const std::uint32_t next = lsp + 2 * domains_ahead;
  if (next + 1 >= end_points_.size()) return;
  prefetch_whole(end_points_, next);
  __builtin_prefetch(&end_points_[next ^ 1]);
  __builtin_prefetch(&forwarding_[next]);
  __builtin_prefetch(&watches_[next]);
  prefetch_whole(members_, std::size_t{forwarding_[lsp].domain} + domains_ahead);
}

// Every input to an end point ends here.
void Shard::lsp_changed(std::uint32_t lsp, Instant now) {
  oam::EndPoint& end_point = end_points_[lsp];
  const Defects before = end_point.defects();
  const Defects defects = end_point.update();
  if (end_point.config().cc_interval) {
    oam::Continuity& session = end_point.continuity();
    if (session.state() != wire::BfdState::up) expected_[lsp].overdue_us = 0;
    heartbeats_[lsp].interval_us = 0;
    if (session.urgent()) transmit_.set(lsp, now);
    if (const auto was = std::exchange(reported_sessions_[lsp], session.state());
        was != session.state()) {
      if (was == wire::BfdState::up) watches_[lsp].hearing.session_fell(now - paused_);
      session_changed(lsp, now);
    }
  }
  if (end_point.next_deadline() < chores_.at(lsp)) chores_.set(lsp, end_point.next_deadline());
  if (defects == before) return;

  // New defects first, so that one which replaces another does not look like a recovery.
  Defects standing = before;
  for (const bool raised : {true, false}) {
    for (std::size_t bit = 0; bit < defect_names.size() && standing != defects; ++bit) {
      const auto defect = static_cast<Defect>(bit);
      if (defects.has(defect) != raised || before.has(defect) == raised) continue;
      standing.set(defect, raised);
      outputs_.report({now, end_point.config().id, DefectChanged{defect, raised, standing}});
    }
  }
  if (!defects.has_any(silences)) {
    watches_[lsp].hearing.forget_excuse();
  } else if (!before.has_any(silences)) {
    fall_silent(lsp, now);
  }
  if (before.has(Defect::carrier_loss) && !defects.has(Defect::carrier_loss)) {
    note_return(lsp, oam::Hearing::Return::session, now);
  }
  tell_domain(lsp, now);
}

void Shard::tell_domain(std::uint32_t lsp, Instant now) {
  const LspForwarding& forwarding = forwarding_[lsp];
  if (forwarding.domain == LspForwarding::no_domain) return;
  members_[forwarding.domain].domain.set_defects(forwarding.path, end_points_[lsp].defects(), now,
                                                 watches_[lsp].hearing.excused());
  protect_.set(forwarding.domain, domain_changed(forwarding.domain, now));
}

void Shard::session_changed(std::uint32_t lsp, Instant now) {
  oam::EndPoint& end_point = end_points_[lsp];
  const oam::Continuity& session = end_point.continuity();
  outputs_.report(
      {now, end_point.config().id, SessionChanged{session.state(), session.diagnostic()}});
  if (session.state() != wire::BfdState::up) return;
  note_return(lsp, oam::Hearing::Return::session, now);
  const LspForwarding& forwarding = forwarding_[lsp];
  if (forwarding.domain == LspForwarding::no_domain) return;
  Member& member = members_[forwarding.domain];
  if (member.domain.awaits_working()) follow_start(lsp, now);
  if (forwarding.path == psc::Path::working) return;
  // The far end heard nothing while the path was down, and the next continual message is seconds
  // away.
  member.domain.repeat(now);
  protect_.set(forwarding.domain, now);
}

// Every input to a domain ends here. Returns its next deadline.
Instant Shard::domain_changed(std::uint32_t domain, Instant now) {
  Member& member = members_[domain];
  const psc::Machine& machine = member.domain.machine();
  Selector selector;
  for (const psc::Path path : psc::both_paths) {
    // RFC 6428 section 3.7.3: what comes over a mis-connected LSP is somebody else's traffic.
    const bool selected =
        path == machine.selector() &&
        !end_points_[member.lsps[ordinal(path)]].defects().has(Defect::misconnectivity);
    selector.add(path, machine.bridges(path), selected);
  }
  std::atomic_ref(selectors_[domain]).store(selector, std::memory_order_relaxed);
  if (member.domain.transmit_due(now)) send_psc(member, now);
  return member.domain.next_deadline();
}

}  // namespace pscd
