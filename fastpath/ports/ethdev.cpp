#include "fastpath/ports/ethdev.hpp"

#include <rte_dev.h>

#include "base/system.hpp"
#include "fastpath/ports/device_string.hpp"
#include "fastpath/ports/port.hpp"

namespace pscd::fastpath {
namespace {

std::uint16_t find_or_probe(const std::string& device) {
  const std::string name = device_name(device);
  const auto find = [&] {
    rte_dev_iterator matches{};
    if (rte_eth_iterator_init(&matches, name.c_str()) != 0) return std::uint16_t{RTE_MAX_ETHPORTS};
    const std::uint16_t id = rte_eth_iterator_next(&matches);
    rte_eth_iterator_cleanup(&matches);
    return id;
  };
  std::uint16_t id = find();
  if (id == RTE_MAX_ETHPORTS && rte_dev_probe(device.c_str()) == 0) id = find();
  if (id == RTE_MAX_ETHPORTS) {
    throw std::runtime_error("DPDK has no usable Ethernet device \"" + device + '"');
  }
  return id;
}

}  // namespace

Ethdev::Ethdev(const std::string& device) : id_(find_or_probe(device)) {
  check_code(rte_eth_dev_info_get(id_, &info_), "reading the device's properties");
}

Ethdev::~Ethdev() {
  if (!closes_) return;
  rte_eth_dev_stop(id_);
  rte_eth_dev_close(id_);
}

void Ethdev::configure(const rte_eth_conf& conf, std::size_t rx_queues, std::size_t tx_queues,
                       rte_mempool* pool) {
  check_code(rte_eth_dev_configure(id_, static_cast<std::uint16_t>(rx_queues),
                                   static_cast<std::uint16_t>(tx_queues), &conf),
             "configuring the device");
  pool_ = pool;
  rx_depth_ = ring_size;
  std::uint16_t tx_depth = ring_size;
  check_code(rte_eth_dev_adjust_nb_rx_tx_desc(id_, &rx_depth_, &tx_depth), "sizing the rings");
  const auto node = static_cast<unsigned>(rte_eth_dev_socket_id(id_));
  for (std::uint16_t queue = 0; queue < static_cast<std::uint16_t>(rx_queues); ++queue) {
    check_code(rte_eth_rx_queue_setup(id_, queue, rx_depth_, node, nullptr, pool),
               "setting up receive queue " + std::to_string(queue));
  }
  for (std::uint16_t queue = 0; queue < static_cast<std::uint16_t>(tx_queues); ++queue) {
    check_code(rte_eth_tx_queue_setup(id_, queue, tx_depth, node, nullptr),
               "setting up transmit queue " + std::to_string(queue));
  }
}

void Ethdev::start() const { check_code(rte_eth_dev_start(id_), "starting the device"); }

void Ethdev::add_early_drops(PortCounters& counters) const {
  rte_eth_stats stats{};
  if (rte_eth_stats_get(id_, &stats) != 0) return;
  counters.drop(Drop::rx_full, stats.imissed);
  counters.drop(Drop::no_buffer, stats.rx_nombuf);
}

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

std::size_t EthdevQueue::send(std::span<Frame> frames) {
  return rte_eth_tx_burst(device_, queue_, frames.data(),
                          static_cast<std::uint16_t>(frames.size()));
}

}  // namespace pscd::fastpath
