#include "fastpath/ports/ethdev.hpp"

#include <rte_dev.h>
#include <rte_flow.h>
#include <rte_pci.h>

#include <optional>

#include "base/system.hpp"
#include "fastpath/ports/device_string.hpp"

namespace pscd::fastpath {
namespace {

std::optional<std::uint16_t> find_ethdev(const std::string& device) {
  rte_dev_iterator matches{};
  if (rte_eth_iterator_init(&matches, device_name(device).c_str()) != 0) return std::nullopt;
  const std::uint16_t id = rte_eth_iterator_next(&matches);
  rte_eth_iterator_cleanup(&matches);
  return id == RTE_MAX_ETHPORTS ? std::nullopt : std::optional(id);
}

bool is_on_pci(const std::string& device) {
  rte_pci_addr address{};
  return rte_pci_addr_parse(device_name(device).c_str(), &address) == 0;
}

std::uint16_t probe_ethdev(const std::string& device) {
  const int result = rte_dev_probe(device.c_str());
  if (const auto id = result == 0 ? find_ethdev(device) : std::nullopt) return *id;
  if (result == -ENOTSUP && is_on_pci(device)) {
    throw std::runtime_error("DPDK has no driver for " + device_name(device) +
                             ": install the librte-net-* package for this NIC, and restart");
  }
  throw std::runtime_error("DPDK has no usable Ethernet device \"" + device +
                           "\": check its name and arguments, and DPDK's messages in the log");
}

}  // namespace

Ethdev::Ethdev(const std::string& device) {
  const auto found = find_ethdev(device);
  id_ = found ? *found : probe_ethdev(device);
  borrowed_ = found && !is_on_pci(device);
  check_code(rte_eth_dev_info_get(id_, &info_), "reading the device's properties");
}

Ethdev::~Ethdev() {
  if (!closes_) return;
  rte_eth_dev_stop(id_);
  // A borrowed device could not be made again, since its arguments are not in its port's string.
  if (borrowed_ && detaches_) {
    rte_flow_error error{};
    rte_flow_flush(id_, &error);
    return;
  }
  rte_eth_dev_close(id_);
  if (detaches_) rte_dev_remove(info_.device);
}

void Ethdev::configure(const rte_eth_conf& conf, std::size_t rx_queues, std::size_t tx_queues,
                       rte_mempool* pool, RingDepths depths) {
  check_code(rte_eth_dev_configure(id_, static_cast<std::uint16_t>(rx_queues),
                                   static_cast<std::uint16_t>(tx_queues), &conf),
             "configuring the device");
  pool_ = pool;
  check_code(rte_eth_dev_adjust_nb_rx_tx_desc(id_, &depths.rx, &depths.tx), "sizing the rings");
  rx_depth_ = depths.rx;
  // Otherwise some NICs hold up every queue while one is full.
  rte_eth_rxconf rx_conf = info_.default_rxconf;
  if (rx_queues > 1) rx_conf.rx_drop_en = 1;
  const auto node = static_cast<unsigned>(rte_eth_dev_socket_id(id_));
  for (std::uint16_t queue = 0; queue < static_cast<std::uint16_t>(rx_queues); ++queue) {
    check_code(rte_eth_rx_queue_setup(id_, queue, rx_depth_, node, &rx_conf, pool),
               "setting up receive queue " + std::to_string(queue));
  }
  for (std::uint16_t queue = 0; queue < static_cast<std::uint16_t>(tx_queues); ++queue) {
    check_code(rte_eth_tx_queue_setup(id_, queue, depths.tx, node, nullptr),
               "setting up transmit queue " + std::to_string(queue));
  }
}

void Ethdev::start() const { check_code(rte_eth_dev_start(id_), "starting the device"); }

void Ethdev::stop() const { check_code(rte_eth_dev_stop(id_), "stopping the device"); }

// Some drivers return at most 32 frames a call, however many are waiting. They are asked again,
// because the worker takes a short burst to mean that the queue is empty.
std::size_t EthdevQueue::receive(std::span<Frame> into) {
  constexpr std::size_t driver_burst = 32;
  std::size_t count = 0;
  std::size_t more = 0;
  do {
    more = rte_eth_rx_burst(device_, queue_, &into[count],
                            static_cast<std::uint16_t>(into.size() - count));
    count += more;
  } while (more == driver_burst && count < into.size());
  return count;
}

// The memif driver of DPDK 23.11.0 fails on a burst of more than 255 frames.
std::size_t EthdevQueue::send(std::span<Frame> frames) {
  constexpr std::size_t longest_burst = 128;
  std::size_t count = 0;
  std::size_t more = 0;
  do {
    const std::size_t offered = std::min(longest_burst, frames.size() - count);
    more = rte_eth_tx_burst(device_, queue_, frames.data() + count,
                            static_cast<std::uint16_t>(offered));
    count += more;
  } while (more == longest_burst && count < frames.size());
  return count;
}

}  // namespace pscd::fastpath
