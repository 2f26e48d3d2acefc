// control/arp/ finds the next hops that LSPs name by an IPv4 address, and answers ARP for a port's
// own address. It runs on the slow path's thread, and has no rows of its own.
//
// A port speaks ARP if it has an `address`, or such an LSP. Without an `address` it uses the node's
// id. An address that has been found is never forgotten: the continuity check judges the neighbour.
#pragma once

#include "base/loop.hpp"
#include "control/node/rate_limited_log.hpp"
#include "control/protection/instance.hpp"

namespace pscd::control::arp {

class Instance final : Participant {
 public:
  // The node has yet to start.
  Instance(Node& node, protection::Instance& protection, asio::io_context& loop);
  ~Instance() override { node_.leave(*this); }

  void tick(Instant now);

 private:
  using Key = protection::NextHops::Key;
  struct Neighbor {
    std::vector<Id> lsps;
    Instant asked = Instant::min();
    bool outdated = false;  // the workers do not have its address yet
  };
  using Frames = std::vector<fastpath::Dataplane::Outgoing>;

  void prepare(Change& change) override;
  void follow_model();
  std::optional<wire::Arp> take(const config::Port& port, wire::Arp arp);
  void ask(Instant now, Frames& frames);
  void update_workers();
  void add_frame(const config::Port& port, wire::Arp arp, Frames& frames);

  Node& node_;
  const Model& model_ = node_.model();
  const protection::Tracker& tracker_;
  std::map<Key, wire::Mac>& found_;
  RateLimitedLog log_;
  std::map<Key, Neighbor> neighbors_;
  std::set<std::pair<std::string, std::uint16_t>> vlans_;  // of the LSPs, with their ports
  bool in_use_ = false;
  bool stale_ = false;
};

}  // namespace pscd::control::arp
