// A DPDK Ethernet device, and its queues as the workers use them.
#pragma once

#include <rte_ethdev.h>

#include <algorithm>
#include <string>

#include "fastpath/ports/port.hpp"

namespace pscd::fastpath {

// The descriptors to ask for in each receive and each transmit queue.
struct RingDepths {
  std::uint16_t rx = ring_size;
  std::uint16_t tx = ring_size;
};

class Ethdev {
 public:
  // Finds the device, probing it first if DPDK does not have it yet.
  explicit Ethdev(const std::string& device);
  // Stops, closes and detaches it, so that the kernel can have it back and it can be probed again.
  ~Ethdev();
  Ethdev(const Ethdev&) = delete;
  Ethdev& operator=(const Ethdev&) = delete;

  void configure(const rte_eth_conf& conf, std::size_t rx_queues, std::size_t tx_queues,
                 rte_mempool* pool, RingDepths depths = {});
  void start() const;
  void stop() const;
  // After this the destructor will not stop or close it.
  void leave_open() { closes_ = false; }
  // After this the destructor will leave the detaching to the end of the process.
  void leave_attached() { detaches_ = false; }

  std::uint16_t id() const { return id_; }
  const rte_eth_dev_info& info() const { return info_; }
  std::size_t rx_depth() const { return rx_depth_; }
  rte_mempool* pool() const { return pool_; }

 private:
  std::uint16_t id_ = 0;
  rte_eth_dev_info info_{};
  std::uint16_t rx_depth_ = 0;
  rte_mempool* pool_ = nullptr;
  bool borrowed_ = false;  // a virtual device that an EAL argument made
  bool closes_ = true;
  bool detaches_ = true;
};

// The queues of a driver that copies what it sends, and never loses what it is sent.
class EthdevQueue : public RxQueue, public TxQueue {
 public:
  EthdevQueue(const Ethdev& device, std::size_t queue, std::size_t depth = 0)
      : device_(device.id()),
        queue_(static_cast<std::uint16_t>(queue)),
        depth_(std::max(depth, device.rx_depth())),
        pool_(device.pool()) {}

  std::size_t receive(std::span<Frame> into) override;
  std::size_t send(std::span<Frame> frames) override;
  bool copies() const override { return true; }
  std::size_t depth() const override { return depth_; }
  bool starved() const override { return !can_fill_a_burst(pool_); }

 protected:
  std::uint16_t device_;
  std::uint16_t queue_;
  std::size_t depth_;
  rte_mempool* pool_;
};

}  // namespace pscd::fastpath
