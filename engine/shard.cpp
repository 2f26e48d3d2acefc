#include "engine/shard.hpp"

#include <utility>

namespace pscd {
namespace {

// Timers that one poll() runs of each kind. A mass failure is so worked off in slices, between
// which the healthy sessions are served.
constexpr int slice = 64;

// Sessions start this far apart, and so do the messages that are sent each second.
constexpr Duration stagger = 5us;

// When a far end comes back, its two paths come up a moment apart. If protection is first it waits
// this long for working, or the traffic would move and sit out the wait to restore for nothing.
constexpr Duration wait_for_working = 50ms;

}  // namespace

Shard::Shard(const ShardConfig& config, Outputs& outputs, Instant now)
    : outputs_(outputs),
      epoch_(config.epoch),
      seed_(config.seed),
      expected_(config.lsps.size()),
      heartbeats_(config.lsps.size()),
      carriages_(config.lsps.size()),
      selectors_(config.domains.size()),
      transmit_(config.lsps.size()),
      detect_(config.lsps.size()),
      chores_(config.lsps.size()),
      protect_(config.domains.size()),
      reported_sessions_(config.lsps.size(), wire::BfdState::down) {
  end_points_.reserve(config.lsps.size());
  for (const oam::LspConfig& lsp : config.lsps) {
    const auto index = static_cast<std::uint32_t>(end_points_.size());
    const Instant start = now + stagger * index;
    chores_.set(index, end_points_.emplace_back(lsp, start).next_deadline());
    if (lsp.port >= carrier_lost_.size()) carrier_lost_.resize(lsp.port + 1U);

    Carriage& carriage = carriages_[index];
    Heartbeat& heartbeat = heartbeats_[index];
    carriage.port = heartbeat.port = expected_[index].port = lsp.port;
    wire::encode_ethernet(carriage.header.data(), lsp.next_hop, lsp.source);
    wire::store32(&carriage.header[wire::ethernet_size], wire::LabelEntry{lsp.out_label}.encode());
    wire::encode_ethernet(heartbeat.frame.data(), lsp.next_hop, lsp.source);
    wire::encode_channel(heartbeat.frame.data(), lsp.out_label, wire::Channel::continuity);
    if (lsp.cc_interval) {
      transmit_.set(index, start);
      detect_.set(index, start + oam::startup_detection_time);
    }
  }

  members_.reserve(config.domains.size());
  for (const ShardConfig::Domain& domain : config.domains) {
    const auto index = static_cast<std::uint32_t>(members_.size());
    const Instant start = now + stagger * index;
    members_.push_back({{domain.config, outputs, start, domain.remembered}, domain.lsps});
    for (const psc::Path path : psc::both_paths) {
      carriages_[domain.lsps[ordinal(path)]].domain = index;
      carriages_[domain.lsps[ordinal(path)]].path = path;
    }
    protect_.set(index, domain_changed(index, Instant::min()));
  }
}

void Shard::poll(Instant now, Instant heard_until) {
  detect_.expire(heard_until - paused_, slice, [&](std::uint32_t lsp) {
    oam::Continuity& session = end_points_[lsp].continuity();
    session.timeout();
    lsp_changed(lsp, now);
    return now - paused_ + session.detection_time();
  });
  protect_.expire(now, slice, [&](std::uint32_t domain) {
    members_[domain].domain.expire(now);
    return domain_changed(domain, now);
  });
  chores_.expire(now, slice, [&](std::uint32_t lsp) {
    oam::EndPoint& end_point = end_points_[lsp];
    end_point.set(Defect::carrier_loss, carrier_lost_[end_point.config().port]);
    const bool second = end_point.expire(now);
    lsp_changed(lsp, now);
    if (second) send_each_second(lsp, now);
    return end_point.next_deadline();
  });
  send_heartbeats(now);
}

Instant Shard::next_deadline() const {
  const Instant detection = detect_.earliest() == never ? never : detect_.earliest() + paused_;
  return std::min({detection, transmit_.earliest(), chores_.earliest(), protect_.earliest()});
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

// The LSPs of the port take note in their chores, a slice at a time.
void Shard::set_carrier(std::uint16_t port, bool up, Instant now) {
  if (port >= carrier_lost_.size()) return;
  carrier_lost_[port] = !up;
  for (std::uint32_t lsp = 0; lsp < expected_.size(); ++lsp) {
    if (expected_[lsp].port != port) continue;
    chores_.set(lsp, now);
    if (up && end_points_[lsp].config().cc_interval) transmit_.set(lsp, now + stagger * lsp);
  }
}

psc::DomainStatus Shard::domain_status(std::uint32_t domain) const {
  return members_[domain].domain.status();
}

oam::LspStatus Shard::lsp_status(std::uint32_t lsp) const {
  return end_points_[lsp].status(carriages_[lsp].counts);
}

// Every input to an end point ends here.
void Shard::lsp_changed(std::uint32_t lsp, Instant now) {
  oam::EndPoint& end_point = end_points_[lsp];
  const Defects before = end_point.defects();
  Defects defects = end_point.update();
  if (end_point.config().cc_interval) {
    oam::Continuity& session = end_point.continuity();
    if (session.state() != wire::BfdState::up) expected_[lsp].detection_us = 0;
    heartbeats_[lsp].interval_us = 0;
    if (session.urgent()) transmit_.set(lsp, now);
    if (std::exchange(reported_sessions_[lsp], session.state()) != session.state()) {
      session_changed(lsp, now);
      const Carriage& carriage = carriages_[lsp];
      if (carriage.path == psc::Path::protection && before.has(Defect::loss_of_continuity) &&
          session.state() == wire::BfdState::up &&
          end_points_[members_[carriage.domain].lsps[0]].continuity().lost()) {
        end_point.prolong_loss(now + wait_for_working);
        defects = end_point.update();
      }
    }
  }
  if (end_point.next_deadline() < chores_.at(lsp)) chores_.set(lsp, end_point.next_deadline());
  if (defects == before) return;

  for (std::size_t bit = 0; bit < defect_names.size(); ++bit) {
    const auto defect = static_cast<Defect>(bit);
    if (defects.has(defect) == before.has(defect)) continue;
    outputs_.report({now, end_point.config().id, DefectChanged{defect, defects.has(defect)}});
  }
  const Carriage& carriage = carriages_[lsp];
  if (carriage.domain == Carriage::no_domain) return;
  members_[carriage.domain].domain.set_defects(carriage.path, defects, now);
  protect_.set(carriage.domain, domain_changed(carriage.domain, now));
}

void Shard::session_changed(std::uint32_t lsp, Instant now) {
  oam::EndPoint& end_point = end_points_[lsp];
  const oam::Continuity& session = end_point.continuity();
  outputs_.report(
      {now, end_point.config().id, SessionChanged{session.state(), session.diagnostic()}});
  // The far end heard nothing while the path was down, and the next continual message is seconds
  // away.
  const Carriage& carriage = carriages_[lsp];
  if (session.state() == wire::BfdState::up && carriage.path == psc::Path::protection) {
    members_[carriage.domain].domain.repeat(now);
    protect_.set(carriage.domain, now);
  }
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
  selectors_[domain] = selector;
  if (member.domain.transmit_due(now)) send_psc(member, now);
  return member.domain.next_deadline();
}

}  // namespace pscd
