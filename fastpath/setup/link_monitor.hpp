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
  // `wakeup` is an eventfd for link interrupts.
  LinkMonitor(const Ports& ports, int wakeup, Quiesce quiesce);
  ~LinkMonitor();

 private:
  void run(const std::stop_token& stop);
  void read_netlink();
  void check_all();

  const Ports& ports_;
  int wakeup_;
  Quiesce quiesce_;
  std::unique_ptr<mnl_socket, int (*)(mnl_socket*)> netlink_;
  std::jthread thread_;
};

}  // namespace pscd::fastpath
