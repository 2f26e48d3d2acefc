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
  put(carriages_, slot, {});
  put(heartbeats_, slot, {});
  prepare_frames(slot, config);

  for (Deadlines* timers : {&transmit_, &detect_, &chores_}) timers->grow(slot + 1U);
  waiting_.grow(slot + 1U);
  chores_.set(slot, start);
  if (config.cc_interval) {
    transmit_.set(slot, start);
    detect_.set(slot, start - paused_ + oam::startup_detection_time);
  }
}

void Shard::prepare_frames(std::uint32_t lsp, const oam::LspConfig& config) {
  expected_[lsp] = {.port = config.port};
  Carriage& carriage = carriages_[lsp];
  carriage.port = config.port;
  wire::encode_ethernet(carriage.header.data(), config.next_hop, config.source);
  wire::store32(&carriage.header[wire::ethernet_size], wire::LabelEntry{config.out_label}.encode());
  Heartbeat& heartbeat = heartbeats_[lsp] = {.port = config.port};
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
  } else if (detect_.at(slot) == never || session.detection_time() != detection) {
    detect_.set(slot, now - paused_ + session.detection_time());
  }
  lsp_changed(slot, now);
}

void Shard::remove_lsp(std::uint32_t slot) {
  expected_[slot] = {.port = unused_port};
  carriages_[slot].domain = Carriage::no_domain;
  waiting_.leave(slot);
  for (Deadlines* timers : {&transmit_, &detect_, &chores_}) timers->set(slot, never);
}

void Shard::put_domain(std::uint32_t slot, const ShardConfig::Domain& config, Instant now,
                       Instant start) {
  if (slot < members_.size() && members_[slot].in_use) {
    detach(slot);
    members_[slot].lsps = config.lsps;
    attach(slot, now);
    members_[slot].domain.reconfigure(config.config, now);
    return protect_.set(slot, domain_changed(slot, now));
  }
  put(members_, slot,
      {{config.config, outputs_, start, config.remembered, config.orders}, config.lsps});
  if (slot == selectors_.size()) selectors_.emplace_back();
  attach(slot, start);
  // Paths that are both still starting fail together, however far apart their slots are.
  const auto starting = [&](std::uint32_t lsp) {
    const oam::Continuity& session = end_points_[lsp].continuity();
    return detect_.at(lsp) != never && session.state() == wire::BfdState::down && !session.lost();
  };
  if (const auto [working, protection] = config.lsps; starting(working) && starting(protection)) {
    detect_.set(working, std::max(detect_.at(working), detect_.at(protection) - stagger));
  }
  protect_.grow(slot + 1U);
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
  return carriages_[working].domain == domain && carriages_[protection].domain == domain;
}

void Shard::attach(std::uint32_t domain, Instant now) {
  Member& member = members_[domain];
  for (const psc::Path path : {psc::Path::protection, psc::Path::working}) {
    const std::uint32_t lsp = member.lsps[ordinal(path)];
    carriages_[lsp].domain = domain;
    carriages_[lsp].path = path;
    member.domain.set_defects(path, end_points_[lsp].defects(), now);
  }
}

// One of its LSPs may have passed to another domain already.
void Shard::detach(std::uint32_t domain) {
  for (const std::uint32_t lsp : members_[domain].lsps) {
    if (carriages_[lsp].domain != domain) continue;
    carriages_[lsp].domain = Carriage::no_domain;
    carriages_[lsp].path = psc::Path::working;
  }
}

}  // namespace pscd
