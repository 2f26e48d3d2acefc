#include "control/lmp/neighbor.hpp"

namespace pscd::lmp {
namespace {

// These limit the messages in flight, since more at once would overflow the far end's socket.
constexpr std::size_t most_busy_links = 64;
constexpr std::size_t most_pending = 256;

bool answers(Type answer, Type ours) {
  using enum Type;
  switch (ours) {
    case begin_verify: return answer == begin_verify_ack || answer == begin_verify_nack;
    case end_verify: return answer == end_verify_ack;
    case test_success:
    case test_failure: return answer == test_status_ack;
    case summary: return answer == summary_ack || answer == summary_nack;
    case status: return answer == status_ack;
    case status_request: return answer == status_response;
    default: return false;
  }
}

constexpr std::array channel_messages{Type::config, Type::config_ack, Type::config_nack,
                                      Type::hello};

}  // namespace

void Neighbor::configure(const NeighborConfig& config, Instant now) {
  backoff_ = config.backoff;
  if (std::exchange(verify_every_, config.verify_every) != verify_every_) {
    next_verification_ = verify_every_ == 0s ? never : now + verify_every_;
  }
  for (const auto& [id, wanted] : config.channels)
    channels.try_emplace(id, *this, id, wanted, now).first->second.reconfigure(wanted, now);
  for (auto& [id, channel] : channels) {
    if (!config.channels.contains(id))
      channel.reconfigure({.address = channel.config().address, .admin_up = false}, now);
  }
  std::erase_if(channels, [&](const auto& each) { return !config.channels.contains(each.first); });

  for (auto& [index, link] : links) {
    if (!config.links.contains(index)) link.reconfigure({}, now);
  }
  std::erase_if(links, [&](const auto& each) { return !config.links.contains(each.first); });
  by_local_.clear();
  by_remote_.clear();
  by_data_link_.clear();
  for (const auto& [index, wanted] : config.links) {
    Link& link = links.try_emplace(index, *this, index, now).first->second;
    link.reconfigure(wanted, now);
    by_local_[wanted.local] = by_remote_[link.remote()] = index;
    for (const DataLinkConfig& each : wanted.data_links) by_data_link_[each.if_index] = index;
  }
}

std::size_t Neighbor::channels_up() const {
  return static_cast<std::size_t>(std::ranges::count_if(
      channels, [](const auto& each) { return each.second.state() == Channel::State::up; }));
}

Link* Neighbor::find(std::uint32_t index) {
  const auto found = links.find(index);
  return found == links.end() ? nullptr : &found->second;
}

Link* Neighbor::link_with(std::uint32_t if_index) {
  return by_data_link_.contains(if_index) ? find(by_data_link_[if_index]) : nullptr;
}

Link* Neighbor::find_by_local(const Id& id) {
  return by_local_.contains(id) ? find(by_local_[id]) : nullptr;
}

Link* Neighbor::find_by_remote(const Id& id) {
  Link* link = id.known() && by_remote_.contains(id) ? find(by_remote_[id]) : nullptr;
  return link != nullptr && link->remote() == id ? link : nullptr;
}

// A far end that starts sets the flag on all its channels. Taking each for a restart would drop the
// procedures that it has begun since the first came up, and it would not know. A channel that
// shows the flag for a second time shows another restart.
void Neighbor::far_end_restarted(const Channel& on, Instant now) {
  if (now < same_restart_until_ && restart_seen_on_.insert(on.id()).second) return;
  far_end_restarted_ = true;
  restart_seen_on_ = {on.id()};
  same_restart_until_ = now + on.intervals().dead_ms * 1ms;
}

void Neighbor::channel_changed(Channel& channel) {
  const bool came_up = channel.state() == Channel::State::up;
  const std::size_t count = channels_up();
  const std::string name = "control channel to " + to_string(channel.config().address);
  local.outputs.report({came_up ? Notice::channel_up : Notice::channel_down, channel.id(),
                        name + (came_up ? " up" : " down")});
  if (!came_up && count == 1)
    local.outputs.report({Notice::unprotected, channel.id(), "only one control channel is left"});

  const bool restarted = came_up && std::exchange(far_end_restarted_, false);
  if (count != (came_up ? 1 : 0) && !restarted) return;
  pending_.clear();
  busy_.clear();
  listeners_.clear();
  for (auto& [index, link] : links) {
    if (restarted) link.far_end_restarted();
    link.adjacency_changed(came_up);
  }
}

// Each retransmission tries the next channel, in case the first has failed and we do not know yet.
// For the same reason an answer goes back on the channel that brought the question, unless that
// question took the channel down (section 3.2.3).
void Neighbor::send(Link* about, const Message& message, Counters::Way way) {
  std::vector<Channel*> usable;
  for (auto& [id, channel] : channels) {
    if (channel.state() == Channel::State::up) usable.push_back(&channel);
  }
  if (usable.empty()) return;
  const auto pending = message.id ? pending_.find(*message.id) : pending_.end();
  Channel* channel =
      usable[pending == pending_.end() ? 0 : pending->second.sendings % usable.size()];
  if (message.ack && channels.at(asked_on_).state() != Channel::State::down)
    channel = &channels.at(asked_on_);
  const std::size_t size = channel->send(message, way);
  if (about != nullptr) about->counters.count(message.type, way, size);
}

void Neighbor::await(std::uint32_t link, Message message, Instant now) {
  message.id = ++local.next_id;
  send(find(link), message);
  pending_.insert({local.next_id, {link, std::move(message), 1, now + backoff_.after(1)}});
}

void Neighbor::cancel_test_reports(std::uint32_t verify_id) {
  std::erase_if(pending_, [&](const auto& each) {
    return each.second.message.verify_id == verify_id &&
           each.second.message.type != Type::end_verify;
  });
}

void Neighbor::retransmit(Instant now) {
  std::vector<std::uint32_t> given_up;
  for (auto& [id, pending] : pending_) {
    if (pending.next > now) continue;
    Link* link = find(pending.link);
    if (backoff_.exhausted(pending.sendings) || (link == nullptr && pending.link != 0)) {
      given_up.push_back(id);
      continue;
    }
    send(link, pending.message, Counters::resent);
    pending.next = now + backoff_.after(++pending.sendings);
  }
  for (const std::uint32_t id : given_up) {
    const Pending pending = std::move(pending_.extract(id).mapped());
    if (Link* link = find(pending.link)) link->answered(pending.message, nullptr, now);
  }
}

Channel& Neighbor::channel_for(const Message& message, std::span<const std::uint32_t> among) {
  const auto fit = [&](std::uint32_t id) {
    const Channel& channel = channels.at(id);
    const bool up = channel.state() == Channel::State::up;
    if (message.remote_channel) return int{message.remote_channel == id};
    if (!message.local_channel) return int{up};
    if (message.local_channel == channel.remote_id()) return 3;
    if (up || channel.state() == Channel::State::active || !channel.config().admin_up) return 0;
    return message.local_channel == id ? 2 : 1;
  };
  return channels.at(*std::ranges::max_element(among, {}, fit));
}

void Neighbor::receive(std::span<const std::uint32_t> on, wire::Bytes bytes, Instant now) {
  const auto message = decode(bytes);
  if (!message || !message->complete() || message->type == Type::test)
    return void(++channels.at(on.front()).counters.in_errors);
  Channel& channel = channel_for(*message, on);
  channel.counters.count(message->type, Counters::received, bytes.size());
  if (!channel.receive(*message, now)) return void(++channel.counters.in_discards);
  if (std::ranges::count(channel_messages, message->type) > 0 || !up()) return;
  asked_on_ = channel.id();
  if (Link* link = dispatch(*message, now)) {
    link->counters.count(message->type, Counters::received, bytes.size());
    if (link->remote().known()) note_remote_id(*link);
    // Old entries are dropped, so that a far end that keeps changing its ids cannot grow the map.
    if (by_remote_.size() > 2 * links.size())
      std::erase_if(by_remote_,
                    [&](const auto& each) { return find(each.second)->remote() != each.first; });
  }
}

// Returns the link that the message was about, if any.
Link* Neighbor::dispatch(const Message& message, Instant now) {
  Link* link = nullptr;
  switch (message.type) {
    case Type::begin_verify: return listeners_.begin(message, now);
    case Type::end_verify:
      link = listeners_.stop(*message.verify_id);
      send(link, {.type = Type::end_verify_ack, .ack = message.id, .verify_id = message.verify_id});
      return link;
    case Type::test_success:
    case Type::test_failure:
      for (const std::uint32_t index : busy_) {
        if (Link* each = find(index); each != nullptr && each->verifier.runs(*message.verify_id))
          link = each;
      }
      // The report may have overtaken the BeginVerifyAck. Left unacknowledged, it will be sent
      // again.
      if (link == nullptr && std::ranges::any_of(pending_, [](const auto& each) {
            return each.second.message.type == Type::begin_verify;
          }))
        return nullptr;
      send(link,
           {.type = Type::test_status_ack, .ack = message.id, .verify_id = message.verify_id});
      if (link != nullptr) link->verifier.receive_test_status(message, now);
      return link;
    case Type::summary: return receive_summary(message);
    case Type::status:
      link = find_by_remote(*message.local_link);
      send(link, {.type = Type::status_ack, .ack = message.id});
      if (link != nullptr) link->fault_manager.receive_status(message);
      return link;
    case Type::status_request:
      link = find_by_remote(*message.local_link);
      link != nullptr ? link->fault_manager.receive_status_request(message)
                      : send(link, {.type = Type::status_response,
                                    .ack = message.id,
                                    .statuses = std::vector<ChannelStatus>()});
      return link;
    default: return receive_answer(message, now);
  }
}

Link* Neighbor::receive_summary(const Message& message) {
  Link* link = nullptr;
  std::uint32_t error = !message.te_link ? SummaryError::unknown_te_link
                        : message.has_unknown(UnknownObject::data_link)
                            ? SummaryError::unknown_data_link
                            : 0;
  if (error == 0) {
    link = find_by_local(message.te_link->remote);
    if (link == nullptr) link = find_by_remote(message.te_link->local);
    if (link == nullptr || link->data_links.empty() || !message.te_link->local.known())
      error = SummaryError::bad_te_link;
  }
  error == 0 ? link->correlator.receive_summary(message)
             : send(link, {.type = Type::summary_nack, .ack = message.id, .summary_error = error});
  return link;
}

Link* Neighbor::receive_answer(const Message& message, Instant now) {
  const auto found = pending_.find(*message.ack);
  if (found == pending_.end() || !answers(message.type, found->second.message.type)) return nullptr;
  const Pending pending = std::move(pending_.extract(found).mapped());
  if (message.type == Type::test_status_ack)
    listeners_.report_acknowledged(*pending.message.verify_id, now);
  Link* link = find(pending.link);
  if (link != nullptr) link->answered(pending.message, &message, now);
  return link;
}

void Neighbor::work_through_agenda(Instant now) {
  const auto advance = [&](std::uint32_t index) {
    Link* link = find(index);
    return link != nullptr && link->advance(now);
  };
  while (!urgent_.empty() && pending_.size() < most_pending) {
    if (Link* link = find(urgent_.extract(urgent_.begin()).value()))
      link->fault_manager.send_due(now);
  }
  std::erase_if(busy_, [&](std::uint32_t index) { return !advance(index); });
  while (!agenda_.empty() && agenda_.begin()->first <= now && busy_.size() < most_busy_links &&
         pending_.size() < most_pending) {
    const std::uint32_t index = agenda_.extract(agenda_.begin()).value().second;
    if (advance(index)) busy_.insert(index);
  }
}

void Neighbor::expire(Instant now) {
  for (auto& [id, channel] : channels) channel.expire(now);
  if (!up()) return;
  if (next_verification_ <= now) {
    next_verification_ = now + verify_every_;
    for (auto& [index, link] : links) link.request_verification();
  }
  retransmit(now);
  listeners_.expire(now);
  work_through_agenda(now);
}

}  // namespace pscd::lmp
