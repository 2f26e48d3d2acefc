// One LMP neighbour: its control channels, its TE links, and the reliable delivery of the links'
// messages over those channels.
#pragma once

#include <set>
#include <unordered_map>

#include "control/lmp/channel.hpp"
#include "control/lmp/link.hpp"
#include "control/lmp/listeners.hpp"

namespace pscd::lmp {

class Neighbor {
 public:
  Neighbor(Local& node, std::uint32_t far_node_id) : local(node), node_id(far_node_id) {}
  Neighbor(const Neighbor&) = delete;
  Neighbor& operator=(const Neighbor&) = delete;

  void configure(const NeighborConfig& config, Instant now);
  // `on` lists the control channels that use the pair of addresses on which the message came.
  void receive(std::span<const std::uint32_t> on, wire::Bytes bytes, Instant now);
  // Returns false unless the bytes are a Test of a verification that this neighbour has begun.
  bool receive_test(std::uint32_t if_index, wire::Bytes bytes, Instant now) {
    return listeners_.receive_test(if_index, bytes, now);
  }
  // Call it every few milliseconds, and after any other input.
  void expire(Instant now);

  std::size_t channels_up() const;
  bool up() const { return channels_up() > 0; }
  // Returns the TE link that has this data link, or null.
  Link* link_with(std::uint32_t if_index);

  // The calls from here on are for the neighbour's channels, links and listeners.
  const Backoff& backoff() const { return backoff_; }
  void channel_changed(Channel& channel);
  // The channel has been negotiated by a message with the LMP Restart flag.
  void far_end_restarted(const Channel& on, Instant now);
  void wake(Link& link, Instant when = {}) { agenda_.emplace(when, link.index()); }
  // Has the link send its ChannelStatus messages ahead of the agenda, since they may report a
  // fault.
  void wake_urgently(Link& link) { urgent_.insert(link.index()); }
  void send(Link* about, const Message& message, Counters::Way way = Counters::sent);
  // Returns the message's id.
  std::uint32_t send_reliably(Link& about, Message message, Instant now) {
    await(about.index(), std::move(message), now);
    return local.next_id;
  }
  Link* find(std::uint32_t index);
  Link* find_by_local(const Id& id);
  Link* find_by_remote(const Id& id);
  void await(std::uint32_t link, Message message, Instant now);
  void note_remote_id(const Link& link) { by_remote_[link.remote()] = link.index(); }
  // Stops sending again the results of a verification of the far end's that has ended.
  void cancel_test_reports(std::uint32_t verify_id);

  Local& local;
  const std::uint32_t node_id;
  bool restarting = true;  // our messages carry the LMP Restart flag (section 8)
  std::map<std::uint32_t, Channel> channels;
  std::map<std::uint32_t, Link> links;

 private:
  struct Pending {
    std::uint32_t link;
    Message message;
    std::uint32_t sendings;
    Instant next;
  };

  Channel& channel_for(const Message& message, std::span<const std::uint32_t> among);
  Link* dispatch(const Message& message, Instant now);
  Link* receive_answer(const Message& message, Instant now);
  Link* receive_summary(const Message& message);
  void retransmit(Instant now);
  void work_through_agenda(Instant now);

  Backoff backoff_;
  Duration verify_every_{};
  Instant next_verification_ = never;
  bool far_end_restarted_ = false;
  std::set<std::uint32_t> restart_seen_on_;  // the channels that have shown the last restart
  Instant same_restart_until_{};
  std::uint32_t asked_on_ = 0;  // the channel of the message that is being dispatched
  std::map<Id, std::uint32_t> by_local_;
  std::map<Id, std::uint32_t> by_remote_;  // a hint, since remote ids are learnt
  std::unordered_map<std::uint32_t, std::uint32_t> by_data_link_;
  std::map<std::uint32_t, Pending> pending_;  // by message id
  std::set<std::pair<Instant, std::uint32_t>> agenda_;
  std::set<std::uint32_t> busy_;
  std::set<std::uint32_t> urgent_;
  Listeners listeners_{*this};
};

}  // namespace pscd::lmp
