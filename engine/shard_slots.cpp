// Adding, changing and removing the LSPs and domains of a running shard.
#include "engine/shard.hpp"

namespace pscd {
namespace {

template <typename T>
T& put(std::vector<T>& slots, std::uint32_t slot, const T& value) {
  return slot == slots.size() ? slots.emplace_back(value) : slots[slot] = value;
}

}  // namespace

void Shard::put_lsp(std::uint32_t slot, const oam::LspConfig& config, Instant now, Instant start) {
  if (slot < expected_.size() && expected_[slot].port != unused_port) {
    return change_lsp(slot, config, now);
  }
  put(end_points_, slot, {config, start});
  put(reported_sessions_, slot, wire::BfdState::down);
  put(expected_, slot, {});
  put(watches_, slot, {oam::Hearing(3 * config.cc_interval.value_or(0s))});
  put(forwarding_, slot, {});
  put(heartbeats_, slot, {});
  prepare_frames(slot, config);

  for (Deadlines* timers : {&transmit_, &detect_, &verdicts_, &chores_}) timers->grow(slot + 1U);
  waiting_.grow(slot + 1U);
  chores_.set(slot, start);
  if (config.cc_interval) {
    transmit_.set(slot, start);
    detect_.set(slot, start - paused_ + oam::startup_detection_time);
  }
}

void Shard::prepare_frames(std::uint32_t lsp, const oam::LspConfig& config) {
  expected_[lsp] = {.port = config.port, .overdue = expected_[lsp].overdue};
  LspForwarding& forwarding = forwarding_[lsp];
  forwarding.port = config.port;
  wire::encode_ethernet(forwarding.header.data(), config.next_hop, config.source);
  wire::store32(&forwarding.header[wire::ethernet_size],
                wire::LabelEntry{config.out_label}.encode());
  set_demand(lsp, std::nullopt);
  Heartbeat& heartbeat = heartbeats_[lsp] = {.port = config.port};
  set_demand(lsp, config.cc_interval);
  wire::encode_ethernet(heartbeat.frame.data(), config.next_hop, config.source);
  wire::encode_channel(heartbeat.frame.data(), config.out_label, wire::Channel::continuity);
}

void Shard::change_lsp(std::uint32_t slot, const oam::LspConfig& config, Instant now) {
  oam::EndPoint& end_point = end_points_[slot];
  if (config == end_point.config()) return;
  const oam::Continuity& session = end_point.continuity();
  const Duration detection = session.detection_time();
  end_point.reconfigure(config, now);
  end_point.set(Defect::carrier_loss, carrier_lost_[config.port]);
  if (waiting_.has(slot) && config.port != heartbeats_[slot].port) {
    waiting_.leave(slot);
    transmit_.set(slot, now);
  }
  prepare_frames(slot, config);
  if (!config.cc_interval) {
    waiting_.leave(slot);
    transmit_.set(slot, never);
    detect_.set(slot, never);
    expected_[slot].overdue = false;
  } else if (detect_.at(slot) == never || session.detection_time() != detection) {
    await_packet(slot, now);
  }
  lsp_changed(slot, now);
  // A partner that waits for this path's check would wait for ever.
  if (!config.cc_interval) note_return(slot, oam::Hearing::Return::session, now);
}

void Shard::remove_lsp(std::uint32_t slot) {
  expected_[slot] = {.port = unused_port};
  forwarding_[slot].domain = LspForwarding::no_domain;
  unpair(slot);
  set_demand(slot, std::nullopt);
  waiting_.leave(slot);
  for (Deadlines* timers : {&transmit_, &detect_, &chores_}) timers->set(slot, never);
}

void Shard::put_domain(std::uint32_t slot, const ShardConfig::Domain& config, Instant now,
                       Instant start) {
  if (slot < members_.size() && members_[slot].in_use) {
    if (members_[slot].lsps != config.lsps || !has_domain(slot)) {
      detach(slot);
      members_[slot].lsps = config.lsps;
      attach(slot, now);
      members_[slot].domain.end_start(now);
    }
    members_[slot].domain.reconfigure(config.config, now);
    return protect_.set(slot, domain_changed(slot, now));
  }
  put(members_, slot,
      {{config.config, outputs_, start, config.remembered, config.orders}, config.lsps});
  if (slot == selectors_.size()) selectors_.emplace_back();
  protect_.grow(slot + 1U);
  attach(slot, start);
  // Traffic that starts on protection must not return to a path whose check has not come up.
  const std::uint32_t working = config.lsps[ordinal(psc::Path::working)];
  const oam::EndPoint& end_point = end_points_[working];
  if (end_point.config().cc_interval && end_point.continuity().state() != wire::BfdState::up) {
    members_[slot].domain.await_working();
    if (members_[slot].domain.awaits_working())
      verdicts_.set(working, start - paused_ + oam::startup_detection_time);
  }
  protect_.set(slot, domain_changed(slot, Instant::min()));
}

void Shard::remove_domain(std::uint32_t slot) {
  detach(slot);
  members_[slot].in_use = false;
  std::atomic_ref(selectors_[slot]).store({}, std::memory_order_relaxed);
  protect_.set(slot, never);
}

bool Shard::has_domain(std::uint32_t domain) const {
  const auto [working, protection] = members_[domain].lsps;
  return forwarding_[working].domain == domain && forwarding_[protection].domain == domain;
}

void Shard::attach(std::uint32_t domain, Instant now) {
  Member& member = members_[domain];
  const auto lsp_on = [&](psc::Path path) { return member.lsps[ordinal(path)]; };
  for (const std::uint32_t lsp : member.lsps) unpair(lsp);
  for (const psc::Path path : psc::both_paths) {
    forwarding_[lsp_on(path)].domain = domain;
    forwarding_[lsp_on(path)].path = path;
    watches_[lsp_on(path)].partner = lsp_on(other(path));
  }
  for (const psc::Path path : {psc::Path::protection, psc::Path::working}) {
    const std::uint32_t lsp = lsp_on(path);
    const Defects defects = end_points_[lsp].defects();
    oam::Hearing& hearing = watches_[lsp].hearing;
    if (defects.has_any(silences) && is_silent(lsp_on(other(path)))) {
      hearing.fall_silent_together(never);
    }
    member.domain.set_defects(path, defects, now, hearing.excused());
  }
}

// One of its LSPs may have passed to another domain already.
void Shard::detach(std::uint32_t domain) {
  for (const std::uint32_t lsp : members_[domain].lsps) {
    if (forwarding_[lsp].domain != domain) continue;
    forwarding_[lsp].domain = LspForwarding::no_domain;
    forwarding_[lsp].path = psc::Path::working;
    unpair(lsp);
  }
}

void Shard::unpair(std::uint32_t lsp) {
  for (const std::uint32_t each : {watches_[lsp].partner, lsp}) {
    if (each == no_partner) continue;
    watches_[each].partner = no_partner;
    watches_[each].hearing.forget_excuse();
    verdicts_.set(each, never);
  }
}

}  // namespace pscd
