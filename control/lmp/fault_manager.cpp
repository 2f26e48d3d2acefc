#include "control/lmp/fault_manager.hpp"

#include "control/lmp/neighbor.hpp"

namespace pscd::lmp {

bool FaultManager::enabled() const {
  if (!link_.config().fault_management) return false;
  const auto& theirs = link_.correlator.their_summary();
  return theirs ? (theirs->te_link->flags & TeLinkObject::fault_management) != 0
                : link_.state() == Link::State::up;
}

void FaultManager::set_failed(DataLink& data_link, bool failed) {
  if (std::exchange(data_link.failed_here, failed) == failed) return;
  want_status();
  // A data link that recovers is verified again, because it may have been rewired while it was
  // down.
  if (!failed) link_.request_verification();
}

std::vector<ChannelStatus> FaultManager::statuses(bool transmit,
                                                  const std::vector<Id>& only) const {
  std::vector<ChannelStatus> all;
  for (const DataLink& each : link_.data_links) {
    if (!only.empty() && std::ranges::count(only, each.config.local) == 0) continue;
    // We are the source of what we transmit, so a failure that the far end finds is on this hop.
    const bool failed = transmit ? each.failed_there : each.failed_here;
    all.push_back({each.config.local, each.config.allocated, transmit,
                   failed ? ChannelStatus::failed : ChannelStatus::okay});
  }
  return all;
}

void FaultManager::want_status() {
  status_due_ = true;
  link_.neighbor.wake_urgently(link_);
}

void FaultManager::send_due(Instant now) {
  if (status_due_ && enabled() && !link_.data_links.empty()) send_status(false, now);
  if (std::exchange(localisation_due_, false) && !link_.data_links.empty()) send_status(true, now);
  status_due_ = false;
}

void FaultManager::request_status(Instant now) {
  for (DataLink& each : link_.data_links) each.told_since_asked = false;
  link_.neighbor.send_reliably(
      link_, {.type = Type::status_request, .local_link = link_.config().local}, now);
}

void FaultManager::withdraw_indication(DataLink& data_link) {
  if (std::exchange(data_link.failed_there, false))
    link_.neighbor.local.outputs.indicate(data_link.config.if_index, false);
}

void FaultManager::send_status(bool transmit, Instant now) {
  link_.neighbor.send_reliably(
      link_,
      {.type = Type::status, .local_link = link_.config().local, .statuses = statuses(transmit)},
      now);
}

// Returns true if anything changed. Section 7: each data link takes its status from the newest
// message that names it.
bool FaultManager::take_statuses(const std::vector<ChannelStatus>& reported,
                                 std::optional<std::uint32_t> id) {
  bool changed = false;
  for (const ChannelStatus& status :
       reported.empty() && id
           ? std::vector{ChannelStatus{.interface = {}, .condition = ChannelStatus::failed}}
           : reported) {
    for (DataLink& each : link_.data_links) {
      if (status.transmit || !link_.config().fault_management ||
          (status.interface.known() && status.interface != each.remote()))
        continue;
      // A response has no id of its own, and must not undo what a later message has said.
      if (id ? each.status_id && older(*id, *each.status_id) : each.told_since_asked) continue;
      if (id) each.status_id = id;
      each.told_since_asked |= id.has_value();
      const bool failed = status.condition == ChannelStatus::failed;
      if (std::exchange(each.failed_there, failed) == failed) continue;
      link_.neighbor.local.outputs.indicate(each.config.if_index, failed);
      changed = true;
    }
  }
  return changed;
}

void FaultManager::receive_status(const Message& message) {
  if (!take_statuses(*message.statuses, message.id)) return;
  localisation_due_ = true;
  link_.neighbor.wake_urgently(link_);
}

void FaultManager::receive_status_request(const Message& message) {
  link_.neighbor.send(&link_, {.type = Type::status_response,
                               .ack = message.id,
                               .statuses = statuses(false, message.requested)});
}

}  // namespace pscd::lmp
