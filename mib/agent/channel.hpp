// All that the AgentX thread and the slow path share.
#pragma once

#include <condition_variable>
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
  bool answered = false;  // under the channel's mutex
};

struct Channel {
  std::vector<Oid> subtrees;
  std::shared_ptr<control::NotificationCounts> counts;

  std::mutex mutex;                    // for the rest
  std::atomic<bool> stopping = false;  // it may be read without the mutex
  // Has the slow path answer a request in place. It must not be called once `stopping` is set.
  std::function<void(std::shared_ptr<Request>)> ask;
  std::condition_variable progress;  // a request has been answered, or `stopping` has been set
  std::string socket;                // of snmpd; empty while there is to be no session
  std::deque<Trap> traps;
  std::set<std::uint32_t> interfaces;  // the rows that we serve of ifTable

  std::string wanted_socket() {
    const std::lock_guard lock(mutex);
    return socket;
  }
  // Makes a change that the AgentX thread may be waiting for.
  void announce(const auto& change) {
    std::unique_lock lock(mutex);
    change();
    lock.unlock();
    progress.notify_one();
  }
};

// The AgentX thread. It returns once `stopping` is set, unless snmpd has it blocked.
void run_agentx(const std::shared_ptr<Channel>& channel);

}  // namespace pscd::mib
