// All that the AgentX thread and the slow path share.
#pragma once

#include <deque>
#include <functional>
#include <mutex>
#include <set>

#include "control/notification_counts.hpp"
#include "mib/agent/tree.hpp"

namespace pscd::mib {

inline const Oid mib_2{1, 3, 6, 1, 2, 1};
// snmpd has rows of its own in these two tables, so we register ours one by one.
inline const Oid if_entry = join(mib_2, {2, 2, 1});
inline const Oid if_x_entry = join(mib_2, {31, 1, 1, 1});

struct Request {
  enum Operation : std::uint8_t { get, get_next, test, commit, undo };
  Operation operation = get;
  Instant master_started;
  std::vector<Binding> bindings{};
  std::vector<bool> inclusive{};  // for get_next
  SetResult result{};
};

struct Channel {
  std::string socket;
  std::vector<Oid> subtrees;
  std::shared_ptr<control::NotificationCounts> counts;
  std::atomic<bool> stopping = false;

  std::mutex mutex;  // for the rest
  // Has the slow path answer a request in place, and then call `done`. Empty once it has stopped.
  std::function<void(std::shared_ptr<Request>, std::function<void()> done)> ask;
  std::deque<Trap> traps;
  std::set<std::uint32_t> interfaces;  // the rows that we serve of ifTable
};

// The AgentX thread. It returns once `stopping` is set, unless snmpd has it blocked.
void run_agentx(const std::shared_ptr<Channel>& channel);

}  // namespace pscd::mib
