// The receive queue of a packet socket. It gives each frame as it would have been on a wire: with
// its outer tag, with its checksum finished, and cut into segments.
#pragma once

#include "fastpath/ports/kernel/offload/segmenter.hpp"
#include "fastpath/ports/kernel/packet_socket.hpp"
#include "fastpath/ports/kernel/queue_drops.hpp"
#include "fastpath/ports/kernel/socket_filter.hpp"
#include "fastpath/ports/port.hpp"

namespace pscd::fastpath {

class PacketReceiver final : public RxQueue {
 public:
  PacketReceiver(const PacketSocket& socket, const Port& port, QueueDrops& drops);

  std::size_t receive(std::span<Frame> into) override;
  std::size_t depth() const override { return ring_.slots; }
  bool starved() const override { return gave_up_ || !can_fill_a_burst(port_.pool); }
  Fill fill() const override;

  // For the slow path. Adds to the port's drops the frames that the kernel kept out of the ring.
  void collect_kernel_drops();

 private:
  struct Slot;

  Slot slot_at(std::size_t position) const;
  Drop copy_whole(const Slot& slot, Frame frame);
  Drop start_segmenting(const Slot& slot);
  bool read_queued(std::span<std::uint8_t> into) const;

  const PacketSocket& socket_;
  const PacketRing ring_;
  const Port& port_;
  QueueDrops& drops_;
  const std::size_t room_;  // in a buffer of the pool
  bool gave_up_ = false;    // The last burst ended early, after too many frames were dropped.
  std::atomic<std::size_t> next_ = 0;
  std::atomic<std::uint64_t> times_full_ = 0;
  std::uint64_t times_full_collected_ = 0;  // This one is the slow path's.
  offload::Segmenter segmenter_;
};

}  // namespace pscd::fastpath
