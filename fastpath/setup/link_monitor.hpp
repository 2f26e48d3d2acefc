// Watches the links on a thread of its own, so that carrier loss reaches the workers whatever the
// slow path is doing.
#pragma once

#include <thread>

#include "base/system.hpp"
#include "fastpath/ports/port.hpp"

struct mnl_socket;

namespace pscd::fastpath {

class LinkMonitor {
 public:
  // `wakeup` is an eventfd for link interrupts. The thread calls `interfaces_changed` whenever the
  // kernel reports on an interface.
  LinkMonitor(int wakeup, Quiesce quiesce, std::function<void()> interfaces_changed);
  ~LinkMonitor();

  // For any thread. The first checks the link once before it returns. After the second, the monitor
  // does not touch the port again.
  void watch(Port& port);
  void forget(Port& port);

 private:
  void run(const std::stop_token& stop);
  void read_netlink();
  void check(Port& port);

  int wakeup_;
  Quiesce quiesce_;
  std::function<void()> interfaces_changed_;
  std::unique_ptr<mnl_socket, int (*)(mnl_socket*)> netlink_;
  std::mutex mutex_;  // is held while any port is checked
  std::vector<Port*> ports_;
  std::jthread thread_;
};

}  // namespace pscd::fastpath
