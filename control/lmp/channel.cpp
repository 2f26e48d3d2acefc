#include "control/lmp/channel.hpp"

#include <fmt/format.h>

#include "control/lmp/neighbor.hpp"

namespace pscd::lmp {
namespace {

using std::chrono::milliseconds;

// How long we wait before a new Config, after the far end took the channel down, or refused our
// Config and fell silent.
constexpr Duration try_again = 1s;

// RFC 4204 section 3.2.2: when the sequence number wraps, it skips 0 and 1.
std::uint32_t after(std::uint32_t sequence) { return sequence == UINT32_MAX ? 2 : sequence + 1; }

}  // namespace

Channel::Channel(Neighbor& neighbor, std::uint32_t id, const ChannelConfig& config, Instant now)
    : counters{.since = now},
      neighbor_(neighbor),
      id_(id),
      config_(config),
      since_(now),
      timeout_(now) {}

void Channel::reconfigure(const ChannelConfig& config, Instant now) {
  if (std::exchange(config_, config) == config) return;
  if (config.admin_up) return negotiate(now);
  if (!sends_hellos()) return enter(State::down, now);
  enter(State::going_down, now);
  timeout_ = now + milliseconds(intervals_.dead_ms);
  send_hello(now);
}

void Channel::enter(State state, Instant now) {
  next_sending_ = timeout_ = never;
  const State before = std::exchange(state_, state);
  if (before == state) return;
  since_ = now;
  if (state == State::up) trouble_.clear();
  if (state == State::up || before == State::up) neighbor_.channel_changed(*this);
}

void Channel::negotiate(Instant now) {
  their_config_id_.reset();
  if (!config_.admin_up) return enter(State::down, now);
  enter(config_.passive ? State::config_awaited : State::config_sent, now);
  intervals_ = nearest_acceptable({config_.hello_ms.wanted, config_.dead_ms.wanted});
  if (!config_.passive) propose(now);
}

void Channel::propose(Instant now) {
  config_id_ = ++neighbor_.local.next_id;
  sendings_ = 0;
  send_config(now);
}

void Channel::send_config(Instant now) {
  send({.type = Type::config,
        .local_channel = id_,
        .local_node = neighbor_.local.node_id,
        .id = config_id_,
        .config = intervals_},
       sendings_ == 0 ? Counters::sent : Counters::resent);
  next_sending_ = now + neighbor_.backoff().after(++sendings_);
}

// Each Hello is sent a little early, because the interval is the longest gap that is allowed.
void Channel::send_hello(Instant now) {
  send({.type = Type::hello, .local_channel = id_, .hello = hello_});
  next_sending_ = now + Duration(milliseconds(intervals_.hello_ms)) * 9 / 10;
}

std::size_t Channel::send(Message message, Counters::Way way) {
  message.channel_down |= state_ == State::going_down;
  message.restart = neighbor_.restarting;
  const Buffer bytes = encode(message);
  switch (neighbor_.local.outputs.send(id_, bytes)) {
    case Outputs::Sent::done: counters.count(message.type, way, bytes.size()); break;
    case Outputs::Sent::no_room: ++counters.out_discards; break;
    case Outputs::Sent::failed: ++counters.out_errors; break;
  }
  return bytes.size();
}

void Channel::expire(Instant now) {
  if (timeout_ <= now) negotiate(now);
  if (next_sending_ > now) return;
  if (state_ != State::config_sent) return send_hello(now);
  neighbor_.backoff().exhausted(sendings_) ? propose(now) : send_config(now);
}

bool Channel::receive(const Message& message, Instant now) {
  // A message with another CC_Id belongs to another channel between the same two addresses.
  if (sends_hellos() && message.local_channel.value_or(remote_id_) != remote_id_ &&
      !(message.type == Type::config && message.restart))
    return false;
  if (message.channel_down) {  // section 3.2.3
    if (sends_hellos())
      send({.type = Type::hello, .channel_down = true, .local_channel = id_, .hello = hello_});
    if (!sends_hellos() && state_ != State::going_down) return false;
    enter(State::down, now);
    if (config_.admin_up) timeout_ = now + try_again;
    return true;
  }
  if (!config_.admin_up) return false;
  if (message.local_node && message.local_node != neighbor_.node_id) {
    complain("the far end's node id is " + to_string(config::Ipv4{*message.local_node}));
    return false;
  }
  switch (message.type) {
    case Type::config: return receive_config(message, now);
    case Type::config_ack:
    case Type::config_nack: return receive_answer(message, now);
    case Type::hello: return receive_hello(message, now);
    default: return sends_hellos();
  }
}

Intervals Channel::nearest_acceptable(Intervals to) const {
  const auto longest_hello =
      std::min<std::uint16_t>(config_.hello_ms.most, config_.dead_ms.most - 1);
  const auto hello = std::min(std::max(to.hello_ms, config_.hello_ms.least), longest_hello);
  const int dead = to.dead_ms > hello && hello == to.hello_ms
                       ? to.dead_ms
                       : std::max<int>(to.dead_ms, 3 * hello);
  return {hello, static_cast<std::uint16_t>(
                     std::clamp<int>(dead, config_.dead_ms.least, config_.dead_ms.most))};
}

bool Channel::receive_config(const Message& message, Instant now) {
  // Section 3.1: when both ends send a Config, the higher node id wins. The winner need not wait
  // out its back-off, since the far end is evidently there.
  if (state_ == State::config_sent && neighbor_.local.node_id >= neighbor_.node_id) {
    if (sendings_ > 1 && neighbor_.local.node_id != neighbor_.node_id) propose(now);
    return true;
  }
  if (their_config_id_ && older(*message.id, *their_config_id_) && !message.restart) return false;
  const bool repeated = std::exchange(their_config_id_, message.id) == message.id;

  Message answer{.type = Type::config_ack,
                 .local_channel = id_,
                 .remote_channel = message.local_channel,
                 .local_node = neighbor_.local.node_id,
                 .remote_node = message.local_node,
                 .ack = message.id};
  if (message.config && nearest_acceptable(*message.config) == message.config) {
    send(answer);
    if (repeated && sends_hellos() && !(message.restart && state_ == State::up)) return true;
    intervals_ = *message.config;
    activate(message, now);
    return true;
  }
  answer.type = Type::config_nack;
  if (message.config) answer.config = nearest_acceptable(*message.config);
  std::ranges::copy_if(message.unknown, std::back_inserter(answer.unknown),
                       [](const auto& each) { return each.of_class == UnknownObject::config; });
  send(answer);
  enter(State::config_awaited, now);
  if (!config_.passive) timeout_ = now + 10 * try_again;
  return true;
}

bool Channel::receive_answer(const Message& message, Instant now) {
  if (state_ != State::config_sent || message.ack != config_id_ || message.remote_channel != id_)
    return false;
  if (message.type == Type::config_ack) {
    activate(message, now);
  } else if (message.config && message.config != intervals_ &&
             nearest_acceptable(*message.config) == message.config) {
    intervals_ = *message.config;
    propose(now);
  } else {
    const Intervals theirs = message.config.value_or(Intervals{});
    complain(fmt::format("the far end wants a hello interval of {} ms and a dead interval of {} ms",
                         theirs.hello_ms, theirs.dead_ms));
    sendings_ = std::max(sendings_, neighbor_.backoff().most_sendings);  // a new Config comes next
  }
  return true;
}

void Channel::activate(const Message& from, Instant now) {
  remote_id_ = *from.local_channel;
  if (from.restart) neighbor_.far_end_restarted(*this, now);
  enter(State::active, now);
  timeout_ = now + milliseconds(intervals_.dead_ms);
  hello_ = {1, 0};
  send_hello(now);
}

bool Channel::receive_hello(const Message& message, Instant now) {
  const Hello theirs = *message.hello;
  const bool in_order =
      theirs.sent == 1 || hello_.received == 0 || !older(theirs.sent, hello_.received);
  const bool echoes_ours = theirs.received == 0 || theirs.received == hello_.sent ||
                           after(theirs.received) == hello_.sent;
  if (!sends_hellos() || message.local_channel != remote_id_ || theirs.sent == 0 || !in_order ||
      !echoes_ours)
    return false;
  hello_.received = theirs.sent;
  if (theirs.received == hello_.sent) {
    hello_.sent = after(hello_.sent);
    neighbor_.restarting = false;
  }
  if (state_ == State::active) {
    send_hello(now);  // so that the far end is up before our first message about a link
    const Instant next = next_sending_;
    enter(State::up, now);
    next_sending_ = next;
  }
  timeout_ = now + milliseconds(intervals_.dead_ms);
  return true;
}

void Channel::complain(std::string trouble) {
  if (std::exchange(trouble_, trouble) != trouble)
    neighbor_.local.outputs.report({Notice::channel_trouble, id_, std::move(trouble)});
}

}  // namespace pscd::lmp
