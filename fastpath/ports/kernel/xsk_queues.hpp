// The receive queue and the transmit queue of an AF_XDP socket. They may have different workers.
#pragma once

#include <vector>

#include "fastpath/ports/kernel/queue_drops.hpp"
#include "fastpath/ports/kernel/xdp/socket.hpp"
#include "fastpath/ports/port.hpp"

namespace pscd::fastpath {

class XskSender final : public TxQueue {
 public:
  XskSender(xdp::Socket& socket, QueueDrops& drops);

  std::size_t send(std::span<Frame> frames) override;
  bool copies() const override { return true; }
  // For any worker. The kernel does not come back by itself for frames that found the NIC busy, and
  // there may be no more to send.
  void retry_if_stalled() {
    if (stalled_.load(std::memory_order_relaxed) && stalled_.exchange(false)) kick(burst_size);
  }

 private:
  void reclaim_chunks();
  void kick(std::size_t frames);

  xdp::Socket& socket_;
  QueueDrops& drops_;
  const int descriptor_;
  const bool zero_copy_;
  std::atomic<bool> stalled_ = false;
  std::vector<std::uint64_t> free_chunks_;  // It never grows beyond its first size.
};

class XskReceiver final : public RxQueue {
 public:
  // `sender` is null if the socket only receives. With `from_veth`, a client's frames may have
  // unfinished checksums.
  XskReceiver(xdp::Socket& socket, XskSender* sender, const Port& port, bool from_veth);

  std::size_t receive(std::span<Frame> into) override;
  std::size_t depth() const override { return socket_.sizes.rx_ring; }
  bool starved() const override { return !can_fill_a_burst(port_.pool); }
  Fill fill() const override { return waiting() >= depth() / 4 * 3 ? Fill::full : Fill::has_room; }

 private:
  std::uint32_t waiting() const;
  void copy_and_refill(std::span<Frame> into);

  xdp::Socket& socket_;
  XskSender* sender_;
  const Port& port_;
  const bool from_veth_;
  const std::uint32_t room_;  // in a buffer of the pool
};

}  // namespace pscd::fastpath
