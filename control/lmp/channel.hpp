// A control channel: RFC 4204 sections 3 and 11.1.
#pragma once

#include "control/lmp/terms.hpp"

namespace pscd::lmp {

class Neighbor;

class Channel {
 public:
  // Numbered as lmpCcOperStatus.
  enum class State : std::uint8_t {
    up = 1,
    down = 2,
    config_sent = 3,
    config_awaited = 4,
    active = 5,
    going_down = 6
  };
  static constexpr auto state_names = std::to_array<std::string_view>(
      {"", "up", "down", "configSnd", "configRcv", "active", "goingDown"});

  Channel(Neighbor& neighbor, std::uint32_t id, const ChannelConfig& config, Instant now);

  void reconfigure(const ChannelConfig& config, Instant now);
  // Takes each complete message that came on this channel. Returns false if the message is to be
  // discarded.
  bool receive(const Message& message, Instant now);
  void expire(Instant now);
  // Returns the size of the encoded message.
  std::size_t send(Message message, Counters::Way way = Counters::sent);

  std::uint32_t id() const { return id_; }
  const ChannelConfig& config() const { return config_; }
  State state() const { return state_; }
  Instant since() const { return since_; }
  std::uint32_t remote_id() const { return remote_id_; }
  Intervals intervals() const { return intervals_; }
  const std::string& trouble() const { return trouble_; }

  Counters counters;

 private:
  void enter(State state, Instant now);
  void negotiate(Instant now);
  void propose(Instant now);
  void send_config(Instant now);
  void send_hello(Instant now);
  void activate(const Message& from, Instant now);
  bool receive_config(const Message& message, Instant now);
  bool receive_answer(const Message& message, Instant now);
  bool receive_hello(const Message& message, Instant now);
  Intervals nearest_acceptable(Intervals to) const;
  void complain(std::string trouble);
  bool sends_hellos() const { return state_ == State::up || state_ == State::active; }

  Neighbor& neighbor_;
  std::uint32_t id_;
  ChannelConfig config_;
  State state_ = State::down;
  Instant since_;
  Instant next_sending_ = never;
  Instant timeout_ = never;
  Intervals intervals_;
  std::uint32_t remote_id_ = 0;
  std::uint32_t config_id_ = 0;
  std::uint32_t sendings_ = 0;
  std::optional<std::uint32_t> their_config_id_;
  Hello hello_;
  std::string trouble_;
};

}  // namespace pscd::lmp
