// A NIC made of one of DPDK's virtual devices. The linker sends the port's calls to DPDK here
// first, where they are written down, and answered as the chosen driver would.
#pragma once

#include <gmock/gmock.h>
#include <sys/eventfd.h>

#include "base/system.hpp"
#include "fastpath/ports/dpdk/device_port.hpp"
#include "tests/fastpath/ports/dpdk/parsers.hpp"
#include "tests/fastpath/rig.hpp"

namespace pscd::test {

struct StandIn {
  // What it is.
  const char* driver = nullptr;  // null leaves the name of the virtual device's own
  Parser parser = nullptr;       // null: it has no rte_flow
  std::uint16_t most_queues = 16;
  std::size_t table_size = 100;
  bool has_multicast_list = true;
  int mtu_result = 0;
  rte_eth_stats stats{};

  // What it has been told.
  std::uint16_t id = 0;
  rte_eth_conf conf{};
  std::uint16_t rx_queues = 0;
  std::uint16_t tx_queues = 0;
  std::size_t rx_descriptors = 0;
  std::size_t tx_descriptors = 0;
  bool drops_when_full = false;
  bool started = false;
  int starts = 0;
  std::uint16_t mtu = 0;
  bool pause = false;  // every start turns it on
  bool all_multicast = false;
  std::vector<wire::Mac> addresses{};
  std::list<InstalledRule> rules{};

  // The receive queue on which the rules put a frame.
  std::size_t queue_of(const Buffer& frame) const;
};
inline StandIn nic;

class DeviceTest : public BufferTest {
 protected:
  DeviceTest() {
    plan.spec.device = "net_null0";
    nic = {};
    pool();
  }

  Port& open(std::size_t workers) {
    ports.clear();
    plan.queues = plan.spec.queues.value_or(workers + 1);
    return *ports.emplace_back(
        std::make_unique<DevicePort>(plan, PortContext{0, workers, pool(), wakeup.get()}));
  }
  std::string refusal(std::size_t workers) {
    try {
      open(workers);
    } catch (const std::exception& error) {
      return error.what();
    }
    return "it opened";
  }
  std::size_t polled_queues() const {
    return ports[0]->queues.rx.size() + (ports[0]->queues.oam_rx ? 1 : 0);
  }

  PortPlan plan{.spec = {}, .mtu = 1530};
  Descriptor wakeup{eventfd(0, EFD_NONBLOCK)};
  Ports ports;
};

}  // namespace pscd::test
