// Serves a node to snmpd. A process can have only one in its life, as net-snmp has one state.
#pragma once

#include <future>

#include "control/loop.hpp"
#include "control/node.hpp"
#include "mib/agent/channel.hpp"

namespace pscd::mib {

class Context;
class LmpTraps;
struct Trap;
class Tree;

class Subagent final : control::Observer {
 public:
  // `loop` is the node's, and must have stopped before this is destroyed. `session` runs on a
  // thread of its own; a test passes one that stands in for snmpd.
  Subagent(control::Node& node, asio::io_context& loop, const std::string& socket,
           std::function<void(const std::shared_ptr<Channel>&)> session = run_agentx);
  ~Subagent() override;

 private:
  void on_events(std::span<const Event> events) override;
  void on_change(const std::vector<control::Transaction::Edit>& edits) override;
  void on_lmp(const lmp::Notice& notice) override;
  void on_ldp(const ldp::Notice& notice) override;
  void notify(const auto& make_traps);
  void queue(std::vector<Trap> traps);
  void answer(Request& request);
  void list_interfaces();

  control::Node& node_;
  std::unique_ptr<Tree> tree_;
  std::unique_ptr<Context> context_;
  std::unique_ptr<LmpTraps> lmp_traps_;
  std::shared_ptr<Channel> channel_;
  std::future<void> ended_;
  // What fails here must not end the loop, nor the transaction or the event that we are told of.
  control::FaultBarrier answering_{"answering snmpd"};
  control::FaultBarrier notifying_{"making SNMP notifications"};
  control::FaultBarrier listing_{"listing the interfaces for snmpd"};
  bool too_many_interfaces_ = false;
};

}  // namespace pscd::mib
