#include "control/node/port_states.hpp"

#include <fmt/format.h>

namespace pscd::control {

using config::Port;

PortAlarm alarm_of(const fastpath::Dataplane& dataplane, const Port& port) {
  if (dataplane.link_up(port.id)) return {};
  const std::string& reason = dataplane.why_not_open(port.id);
  if (!reason.empty()) return {reason.starts_with(fastpath::absence) ? "absent" : "failed", reason};
  if (dataplane.held_down(port.id)) return {"link_down", "it is held down for its service"};
  const bool open = dataplane.features(port.id).open();
  return {"link_down", open ? "it has no carrier" : "it is being opened"};
}

PortStates::PortStates(const Model& model, fastpath::Dataplane& dataplane, EventLog& log)
    : model_(model), dataplane_(dataplane), log_(log) {
  for (const Port* port : model.all<Port>()) {
    states_[port->id].mac = dataplane.features(port->id).mac;
    states_[port->id].mtu = dataplane.features(port->id).mtu;
  }
}

void PortStates::put_settings(Change& change) const {
  for (const Row* row : change.touched) {
    const auto* port = as<Port>(row);
    if (port == nullptr) continue;
    change.update.port_settings.emplace_back(port->id, port->settings());
    if (dataplane_.hosted() || port->id >= most_ports) continue;
    change.update.sections.emplace_back(
        port->id,
        oam::SectionConfig{port->cc_interval, dataplane_.features(port->id).mac,
                           port->mep_id(*model_.find<config::Node>()), port->peer_mep_id});
  }
}

void PortStates::prepare(Change& change) const {
  put_settings(change);
  for (const auto& [before, after] : change.edits) {
    const Row& row = after != nullptr ? *after : *before;
    if (!is<Port>(row) || !config::changes_the_device(before, after)) continue;
    // The id of a port that is removed is free only once the change has been made.
    if (row.id >= most_ports) {
      throw Refusal(
          fmt::format("{}: the node would have over {} ports while it changes; remove "
                      "the old ones first",
                      title(row), most_ports));
    }
    change.update.ports.push_back({static_cast<std::uint16_t>(row.id), std::nullopt});
    if (after != nullptr) change.update.ports.back().spec = *as<Port>(after);
    if (after == nullptr) change.update.sections.emplace_back(row.id, oam::SectionConfig{});
  }
}

void PortStates::commit(const Change& change) noexcept {
  for (const auto& [before, after] : change.edits) {
    if (before == nullptr && is<Port>(*after)) states_[after->id] = {};
  }
}

void PortStates::catch_up() {
  for (const Port* port : model_.all<Port>()) {
    State& state = states_[port->id];
    const std::string& reason = dataplane_.why_not_open(port->id);
    const bool up = dataplane_.link_up(port->id);
    const bool new_reason = !reason.empty() && reason != state.why_not_open;
    state.why_not_open = reason;
    const oam::SectionState& section = dataplane_.section(port->id);
    log_section(*port, std::exchange(state.section, section), section);
    if (const bool usable = up && !section.failed(); state.link.up != usable)
      state.link = {usable, std::chrono::steady_clock::now(), state.link.counted_since};
    if (std::exchange(state.carrier, up) == up && !new_reason) continue;
    log_.note(*port, "link",
              up           ? "link up"
              : new_reason ? "link down: " + reason
                           : "link down",
              !up);
  }
}

void PortStates::log_section(const Port& port, const oam::SectionState& before,
                             const oam::SectionState& now) {
  if (!now.check.enabled) return;
  const auto note = [&](const char* text, bool trouble) {
    log_.note(port, "continuity", text, trouble);
  };
  // A failure may have come and gone since the last look.
  const bool failed = now.failures != before.failures;
  if (now.misconnected && !before.misconnected) {
    note("section check failed: the far end is not the one expected, or the link is looped", true);
  } else if (failed) {
    note("section check failed: loss of continuity", true);
  }
  if (now.check.up && (failed || !before.check.up)) note("section check up", false);
  if (now.check.switched_off && !before.check.switched_off)
    note("section check down: it is off at the far end, so the link is not watched", true);
}

std::vector<const Row*> PortStates::outdated() const {
  std::vector<const Row*> rows;
  for (const Port* port : model_.all<Port>()) {
    const fastpath::PortFeatures& now = dataplane_.features(port->id);
    if (now.mac != states_[port->id].mac || now.mtu != states_[port->id].mtu) rows.push_back(port);
  }
  return model_.with_all_users(std::move(rows));
}

// A port that has just been opened for the first time has nothing to compare with.
void PortStates::settle() {
  for (const Port* port : model_.all<Port>()) {
    State& state = states_[port->id];
    const fastpath::PortFeatures& now = dataplane_.features(port->id);
    const wire::Mac mac = std::exchange(state.mac, now.mac);
    const std::uint32_t mtu = std::exchange(state.mtu, now.mtu);
    if (mac == wire::Mac{}) continue;
    if (mac != now.mac)
      log_.note(*port, "link", "its address is now " + config::to_string(now.mac));
    if (mtu != now.mtu)
      log_.note(*port, "link", fmt::format("its MTU went from {} to {}", mtu, now.mtu),
                now.mtu < mtu);
  }
}

}  // namespace pscd::control
