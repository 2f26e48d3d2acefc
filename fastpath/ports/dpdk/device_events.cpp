#include "fastpath/ports/dpdk/device_events.hpp"

#include <sys/eventfd.h>

#include "base/system.hpp"

namespace pscd::fastpath {
namespace {

// The callbacks are registered once and for good, because in DPDK 22.11 unregistering one device's
// callback removes those of the other devices. This is never destroyed: DPDK's threads outlive
// main().
struct Listeners {
  std::mutex mutex;
  std::vector<DeviceEvents*> all;
};
Listeners& listeners() {
  static auto* const only = new Listeners;
  return *only;
}

}  // namespace

DeviceEvents::DeviceEvents(const Ethdev& device, Port& port, int link_wakeup)
    : id_(device.id()),
      name_(rte_dev_name(device.info().device)),
      port_(port),
      link_wakeup_(link_wakeup) {
  static std::once_flag once;
  std::call_once(once, listen);
  const std::lock_guard lock(listeners().mutex);
  listeners().all.push_back(this);
}

DeviceEvents::~DeviceEvents() {
  const std::lock_guard lock(listeners().mutex);
  std::erase(listeners().all, this);
}

void DeviceEvents::listen() {
  for (const auto event : {RTE_ETH_EVENT_INTR_LSC, RTE_ETH_EVENT_INTR_RESET, RTE_ETH_EVENT_INTR_RMV,
                           RTE_ETH_EVENT_ERR_RECOVERING, RTE_ETH_EVENT_RECOVERY_SUCCESS,
                           RTE_ETH_EVENT_RECOVERY_FAILED}) {
    check_code(rte_eth_dev_callback_register(RTE_ETH_ALL, event, on_port_event, nullptr),
               "listening for the events of ports");
  }
  // On vfio's request EAL only calls this. It needs neither the uevent monitor nor hot-plug
  // handling.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"  // it is experimental in DPDK 22.11
  check_code(rte_dev_event_callback_register(nullptr, on_bus_event, nullptr),
             "listening for the events of devices");
#pragma GCC diagnostic pop
}

int DeviceEvents::on_port_event(std::uint16_t id, rte_eth_event_type event, void*, void*) {
  const std::lock_guard lock(listeners().mutex);
  for (DeviceEvents* listener : listeners().all) {
    if (listener->id_ == id) listener->handle(event);
  }
  return 0;
}

// The kernel repeats its request every 10 s, until the device is detached.
void DeviceEvents::on_bus_event(const char* name, rte_dev_event_type event, void*) {
  if (event != RTE_DEV_EVENT_REMOVE) return;
  const std::lock_guard lock(listeners().mutex);
  for (DeviceEvents* listener : listeners().all) {
    if (listener->name_ == name) listener->fail("the kernel asked to have the device back");
  }
}

void DeviceEvents::handle(rte_eth_event_type event) {
  switch (event) {
    case RTE_ETH_EVENT_INTR_RESET: return fail("the device was reset");
    case RTE_ETH_EVENT_INTR_RMV: return fail("the device was removed");
    case RTE_ETH_EVENT_RECOVERY_SUCCESS:  // its rules may be gone
      return fail("the device was reset after an error");
    case RTE_ETH_EVENT_RECOVERY_FAILED: return fail("the device did not recover from an error");
    case RTE_ETH_EVENT_ERR_RECOVERING:  // it may not be closed until one of those two follows
      works_ = false;
      break;
    default: break;
  }
  eventfd_write(link_wakeup_, 1);
}

void DeviceEvents::fail(const char* reason) {
  if (std::exchange(failed_, true)) return;
  works_ = false;
  port_.fail(reason);
  eventfd_write(link_wakeup_, 1);
}

}  // namespace pscd::fastpath
