// mib/ is a view of the node through the standard MIB modules, with a file for each group of
// tables. It keeps no state of its own, and runs on the slow path's thread.
//
// A Subagent serves it to snmpd. A process can have only one in its life, as net-snmp has one
// state.
#pragma once

#include <future>

#include "mib/agent/channel.hpp"
#include "mib/lmp.hpp"

namespace pscd::mib {

class Subagent final : control::Participant {
 public:
  // Requests are answered on `loop`, which must have stopped before this is destroyed. `session`
  // runs on a thread of its own; a test passes one that stands in for snmpd. With no `socket` it
  // does nothing until the node gets an [snmp] section.
  Subagent(control::Assembly& assembly, asio::io_context& loop, const std::string& socket,
           std::function<void(const std::shared_ptr<Channel>&)> session = run_agentx);
  ~Subagent() override;

 private:
  void on_events(std::span<const Event> events) override;
  void commit(const control::Change& change) noexcept override;
  void notify(const auto& make_traps);
  void queue(std::vector<Trap> traps);
  void answer(Request& request);
  void list_interfaces();
  void connect_to(const std::string& socket);

  Tree tree_;
  Context context_;
  LmpTraps lmp_traps_;
  std::shared_ptr<Channel> channel_;
  std::function<void(const std::shared_ptr<Channel>&)> session_;
  std::future<void> ended_;  // is valid once the thread has started
  // A failure in the subagent must not end the loop, or fail the change or the event that it was
  // told of.
  FaultBarrier answering_{"answering snmpd"};
  FaultBarrier notifying_{"making SNMP notifications"};
  FaultBarrier listing_{"listing the interfaces for snmpd"};
  FaultBarrier connecting_{"following the [snmp] section"};
  bool too_many_interfaces_ = false;
};

}  // namespace pscd::mib
