// One adjacency: its control channels and TE links, and reliable delivery between them.
#pragma once

#include <unordered_map>

#include "control/lmp/channel.hpp"
#include "control/lmp/link.hpp"

namespace pscd::lmp {

class Neighbor {
 public:
  Neighbor(Local& node, std::uint32_t far_node_id) : local(node), node_id(far_node_id) {}
  Neighbor(const Neighbor&) = delete;
  Neighbor& operator=(const Neighbor&) = delete;

  void configure(const NeighborConfig& config, Instant now);
  // `on` has the channels that share the pair of addresses that it came by.
  void receive(std::span<const std::uint32_t> on, wire::Bytes bytes, Instant now);
  // False if it is not a Test that this neighbour was asked for.
  bool receive_test(std::uint32_t if_index, wire::Bytes bytes, Instant now);
  // Call it every few milliseconds, and after any other input.
  void expire(Instant now);

  std::size_t channels_up() const;
  bool up() const { return channels_up() > 0; }
  // The TE link that has a data link, or null.
  Link* link_with(std::uint32_t if_index);

  // For its channels and links.
  const Backoff& backoff() const { return backoff_; }
  void channel_changed(Channel& channel);
  void far_end_restarted();
  void wake(Link& link, Instant when = {}) { agenda_.emplace(when, link.index()); }
  // News of a fault does not wait its turn.
  void hurry(Link& link) { urgent_.insert(link.index()); }
  void send(Link* about, const Message& message, Counters::Way way = Counters::sent);
  // Returns the message's id.
  std::uint32_t send_reliably(Link& about, Message message, Instant now) {
    await(about.index(), std::move(message), now);
    return local.next_id;
  }

  Local& local;
  const std::uint32_t node_id;
  bool restarting = true;  // section 8
  std::map<std::uint32_t, Channel> channels;
  std::map<std::uint32_t, Link> links;

 private:
  struct Pending {
    std::uint32_t link;
    Message message;
    std::uint32_t sendings;
    Instant next;
  };
  // The far end's verification, to which we listen.
  struct Listener {
    Id their_link;
    std::uint32_t begun_by;
    std::uint32_t link;  // ours, or 0 until a Test shows which
    std::uint32_t unreported;
    Duration dead;
    Instant deadline;  // for a Test; `never` while a report waits for its acknowledgement
    Instant forget;
    std::set<Id> heard{};
    bool any_failed = false;
  };

  // neighbor.cpp
  Channel& channel_for(const Message& message, std::span<const std::uint32_t> among);
  Link* find(std::uint32_t index);
  Link* find_by_local(const Id& id);
  Link* find_by_remote(const Id& id);
  void await(std::uint32_t link, Message message, Instant now);
  Link* dispatch(const Message& message, Instant now);
  Link* receive_answer(const Message& message, Instant now);
  Link* receive_summary(const Message& message);
  void retransmit(Instant now);
  void work_through_agenda(Instant now);

  // listener.cpp
  Link* begin_listening(const Message& message, Instant now);
  Link* stop_listening(std::uint32_t verify_id);
  void report_test(std::uint32_t verify_id, Message status, Instant now);
  void expire_listeners(Instant now);

  Backoff backoff_;
  Duration verify_every_{};
  Instant next_verification_ = never;
  bool far_end_restarted_ = false;
  std::map<Id, std::uint32_t> by_local_;
  std::map<Id, std::uint32_t> by_remote_;  // a hint, since remote ids are learnt
  std::unordered_map<std::uint32_t, std::uint32_t> by_data_link_;
  std::map<std::uint32_t, Pending> pending_;  // by message id
  std::set<std::pair<Instant, std::uint32_t>> agenda_;
  std::set<std::uint32_t> busy_;
  std::set<std::uint32_t> urgent_;
  std::map<std::uint32_t, Listener> listeners_;  // by Verify_Id
};

}  // namespace pscd::lmp
