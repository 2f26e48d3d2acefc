// Fault management: RFC 4204 section 6.
#include "control/lmp/neighbor.hpp"

namespace pscd::lmp {

bool Link::manages_faults() const {
  if (!config_.fault_management) return false;
  return their_summary_ ? (their_summary_->te_link->flags & TeLinkObject::fault_management) != 0
                        : state_ == State::up;
}

void Link::set_failed(DataLink& data_link, bool failed) {
  if (std::exchange(data_link.failed_here, failed) == failed) return;
  want(Due::status);
  // It may have been moved while it was down.
  if (!failed) request_verification();
}

std::vector<ChannelStatus> Link::statuses(bool transmit, const std::vector<Id>& only) const {
  std::vector<ChannelStatus> all;
  for (const DataLink& each : data_links) {
    if (!only.empty() && std::ranges::count(only, each.config.local) == 0) continue;
    // We are the source of what we transmit, so a failure that the far end finds is on this hop.
    const bool failed = transmit ? each.failed_there : each.failed_here;
    all.push_back({each.config.local, each.config.allocated, transmit,
                   failed ? ChannelStatus::failed : ChannelStatus::okay});
  }
  return all;
}

void Link::tell_status(Instant now) {
  if (due_.has(Due::status) && manages_faults() && !data_links.empty()) send_status(false, now);
  if (std::exchange(owes_localisation_, false) && !data_links.empty()) send_status(true, now);
  due_.set(Due::status, false);
}

void Link::withdraw_indication(DataLink& data_link) {
  if (std::exchange(data_link.failed_there, false))
    neighbor_.local.outputs.indicate(data_link.config.if_index, false);
}

void Link::send_status(bool transmit, Instant now) {
  neighbor_.send_reliably(
      *this, {.type = Type::status, .local_link = config_.local, .statuses = statuses(transmit)},
      now);
}

// True if anything changed. Section 7: each data link goes by the newest message that names it.
bool Link::take_statuses(const std::vector<ChannelStatus>& reported,
                         std::optional<std::uint32_t> id) {
  bool changed = false;
  for (const ChannelStatus& status :
       reported.empty() && id
           ? std::vector{ChannelStatus{.interface = {}, .condition = ChannelStatus::failed}}
           : reported) {
    for (DataLink& each : data_links) {
      if (status.transmit || !config_.fault_management ||
          (status.interface.known() && status.interface != each.remote()))
        continue;
      // A response has no id of its own, and must not undo what a later message has said.
      if (id ? each.status_id && older(*id, *each.status_id) : each.told_since_asked) continue;
      if (id) each.status_id = id;
      each.told_since_asked |= id.has_value();
      const bool failed = status.condition == ChannelStatus::failed;
      if (std::exchange(each.failed_there, failed) == failed) continue;
      neighbor_.local.outputs.indicate(each.config.if_index, failed);
      changed = true;
    }
  }
  return changed;
}

void Link::receive_status(const Message& message) {
  if (!take_statuses(*message.statuses, message.id)) return;
  owes_localisation_ = true;
  neighbor_.hurry(*this);
}

void Link::receive_status_request(const Message& message) {
  neighbor_.send(this, {.type = Type::status_response,
                        .ack = message.id,
                        .statuses = statuses(false, message.requested)});
}

}  // namespace pscd::lmp
