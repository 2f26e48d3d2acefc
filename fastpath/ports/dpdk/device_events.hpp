// Passes on what DPDK announces about a device: a change of its link, a reset, its removal, or the
// kernel's request to have it back. DPDK calls from threads of its own. Nothing is done to the
// device there, since the workers may be polling it: the port fails, and its destructor does the
// rest.
#pragma once

#include <rte_dev.h>

#include <atomic>

#include "fastpath/ports/ethdev.hpp"

namespace pscd::fastpath {

class DeviceEvents {
 public:
  DeviceEvents(const Ethdev& device, Port& port, int link_wakeup);
  // Waits for an event that is being handled.
  ~DeviceEvents();
  DeviceEvents(const DeviceEvents&) = delete;
  DeviceEvents& operator=(const DeviceEvents&) = delete;

  // False once the port has failed, and while the driver recovers from an error.
  bool device_works() const { return works_; }

 private:
  static void listen();
  static int on_port_event(std::uint16_t id, rte_eth_event_type event, void*, void*);
  static void on_bus_event(const char* name, rte_dev_event_type event, void*);
  void handle(rte_eth_event_type event);
  void fail(const char* reason);

  std::uint16_t id_;
  std::string name_;
  Port& port_;
  int link_wakeup_;
  std::atomic<bool> works_ = true;
  bool failed_ = false;
};

}  // namespace pscd::fastpath
