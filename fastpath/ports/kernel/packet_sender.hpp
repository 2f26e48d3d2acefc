// The transmit queue of a packet socket. The kernel stops at a frame that it cannot send, and would
// try that same frame for ever. So whatever it leaves in the ring is taken out again at once.
#pragma once

#include "fastpath/ports/kernel/packet_socket.hpp"
#include "fastpath/ports/kernel/queue_drops.hpp"
#include "fastpath/worker/io/queue.hpp"

namespace pscd::fastpath {

class PacketSender final : public TxQueue {
 public:
  PacketSender(const PacketSocket& socket, QueueDrops& drops)
      : socket_(socket.descriptor()), ring_(socket.tx()), drops_(drops) {}

  std::size_t send(std::span<Frame> frames) override;
  bool copies() const override { return true; }

 private:
  enum class Stop : std::uint8_t {
    none,
    no_room,
    malformed,
    not_taken,  // The driver's queue is full, or it refuses this frame. The kernel does not say.
  };
  struct Outcome {
    std::size_t sent;
    Stop stop;  // why the next frame was not sent
  };

  Outcome offer(std::span<const Frame> frames);
  Stop write(std::size_t position, Frame frame) const;

  int socket_;
  const PacketRing ring_;
  QueueDrops& drops_;
  std::size_t next_ = 0;  // where the kernel looks next
};

}  // namespace pscd::fastpath
