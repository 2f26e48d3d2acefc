// The two kinds of host between which the probe sends its frames.
#pragma once

#include <linux/if_ether.h>
#include <rte_eal.h>
#include <rte_ethdev.h>

#include <array>
#include <cstring>
#include <optional>
#include <vector>

#include "base/time.hpp"
#include "bench/raw_socket.hpp"

namespace pscd::bench {

using ProbeFrame = std::array<std::uint8_t, 64>;

class Host {
 public:
  virtual ~Host() = default;
  virtual bool send(const ProbeFrame& frame) = 0;
  // Takes the next frame if there is one, without its VLAN tag, and returns its Unix time.
  virtual std::optional<Duration> receive(ProbeFrame& frame) = 0;
};

// An interface in a network namespace. The kernel stamps each arrival.
class KernelHost final : public Host {
 public:
  KernelHost(const std::string& netns, const std::string& interface)
      : socket_(open_raw(netns, interface, ETH_P_ALL)) {
    stamp_arrivals(socket_);
  }

  bool send(const ProbeFrame& frame) override {
    return ::send(socket_.get(), frame.data(), frame.size(), 0) > 0;
  }

  std::optional<Duration> receive(ProbeFrame& frame) override {
    const auto arrival = receive_stamped(socket_, frame);
    return arrival ? std::optional(arrival->at) : std::nullopt;
  }

 private:
  Descriptor socket_;
};

// Starts DPDK with one memif client for each socket, as ports 0 and up. It needs no privilege.
inline rte_mempool* start_memif(const std::vector<std::string>& sockets) {
  std::vector<std::string> words{"probe",          "--no-pci", "--no-huge",          "--no-shconf",
                                 "--no-telemetry", "-m64",     "--log-level=*:error"};
  for (std::size_t i = 0; i < sockets.size(); ++i) {
    words.push_back("--vdev=net_memif" + std::to_string(i) +
                    ",role=client,socket-abstract=no,socket=" + sockets[i]);
  }
  std::vector<char*> argv;
  argv.reserve(words.size());
  for (std::string& word : words) argv.push_back(word.data());
  cpu_set_t cores;
  check_errno(sched_getaffinity(0, sizeof cores, &cores), "reading the CPU affinity");
  rte_openlog_stream(stderr);  // standard output is for the readings
  check_errno(rte_eal_init(static_cast<int>(argv.size()), argv.data()), "starting DPDK");
  check_errno(sched_setaffinity(0, sizeof cores, &cores), "undoing DPDK's CPU affinity");
  rte_mempool* pool =
      rte_pktmbuf_pool_create("frames", 1023, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, SOCKET_ID_ANY);
  if (pool == nullptr) throw std::runtime_error("no memory for packet buffers");
  return pool;
}

// The far side of a node's memif port. An arrival is stamped when the probe takes it, so its time
// is good to one sending interval.
class MemifHost final : public Host {
 public:
  MemifHost(std::uint16_t port, rte_mempool* pool) : port_(port), pool_(pool) {
    const rte_eth_conf plain{};
    const auto any_socket = static_cast<unsigned>(SOCKET_ID_ANY);
    check_code(rte_eth_dev_configure(port, 1, 1, &plain), "configuring a memif port");
    check_code(rte_eth_rx_queue_setup(port, 0, 0, any_socket, nullptr, pool), "a receive queue");
    check_code(rte_eth_tx_queue_setup(port, 0, 0, any_socket, nullptr), "a transmit queue");
    check_code(rte_eth_dev_start(port), "connecting to a memif socket");
  }

  bool send(const ProbeFrame& frame) override {
    rte_mbuf* buffer = rte_pktmbuf_alloc(pool_);
    if (buffer == nullptr) return false;
    std::memcpy(rte_pktmbuf_append(buffer, sizeof frame), frame.data(), sizeof frame);
    if (rte_eth_tx_burst(port_, 0, &buffer, 1) == 1) return true;
    rte_pktmbuf_free(buffer);
    return false;
  }

  std::optional<Duration> receive(ProbeFrame& frame) override {
    rte_mbuf* buffer = nullptr;
    if (rte_eth_rx_burst(port_, 0, &buffer, 1) == 0) return std::nullopt;
    rte_vlan_strip(buffer);
    std::memcpy(frame.data(), rte_pktmbuf_mtod(buffer, void*),
                std::min<std::size_t>(buffer->data_len, sizeof frame));
    rte_pktmbuf_free(buffer);
    return std::chrono::system_clock::now().time_since_epoch();
  }

 private:
  std::uint16_t port_;
  rte_mempool* pool_;
};

}  // namespace pscd::bench
