// A packet socket with a receive ring and a transmit ring (PACKET_MMAP, version 2). Each frame in
// them has a virtio header in front (PACKET_VNET_HDR).
#pragma once

#include <linux/if_packet.h>

#include <algorithm>
#include <atomic>
#include <bit>
#include <cstdint>

#include "base/system.hpp"

namespace pscd::fastpath {

// Says what work on a frame is left to the NIC. The kernel's own definition is not valid C++.
struct VirtioHeader {
  static constexpr std::uint8_t needs_checksum = 1;  // in `flags`
  enum Gso : std::uint8_t { whole = 0, tcp_ipv4 = 1, tcp_ipv6 = 4, udp = 5, with_ecn = 0x80 };

  std::uint8_t flags;
  std::uint8_t gso_type;
  std::uint16_t linear_size;
  std::uint16_t gso_size;
  std::uint16_t checksum_start;
  std::uint16_t checksum_offset;
};

// A slot belongs to the kernel or to us, as its status says. Positions count on without end.
struct PacketRing {
  std::uint8_t* slot(std::size_t position) const {
    return memory + (position & (slots - 1)) * slot_size;
  }
  tpacket2_hdr& header(std::size_t position) const {
    return *reinterpret_cast<tpacket2_hdr*>(slot(position));
  }
  std::uint32_t status(std::size_t position) const {
    return std::atomic_ref(header(position).tp_status).load(std::memory_order_acquire);
  }
  void set_status(std::size_t position, std::uint32_t status) const {
    std::atomic_ref(header(position).tp_status).store(status, std::memory_order_release);
  }

  std::uint8_t* memory = nullptr;
  std::size_t slots = 0;  // a power of two
  std::size_t slot_size = 0;
};

class PacketSocket {
 public:
  // The largest MTU that fits in the rings that are made for `mtu`.
  static constexpr std::uint32_t room_for(std::uint32_t mtu) {
    return std::bit_ceil(std::max(mtu, 1500U) + slot_overhead) - slot_overhead;
  }

  // The socket receives nothing until it is bound, so that a filter can be attached first.
  explicit PacketSocket(std::uint32_t mtu);
  ~PacketSocket();
  PacketSocket(const PacketSocket&) = delete;
  PacketSocket& operator=(const PacketSocket&) = delete;

  void bind_to(unsigned interface) const;
  bool bound_to(unsigned interface) const;
  // How many frames the kernel has not put in the receive ring since the last call.
  std::uint32_t take_drop_count() const;

  int descriptor() const { return socket_.get(); }
  const PacketRing& rx() const { return rx_; }
  const PacketRing& tx() const { return tx_; }

 private:
  static constexpr std::uint32_t slot_overhead = 128;  // the kernel's headers, and Ethernet's

  std::size_t mapped_size() const { return (rx_.slots + tx_.slots) * rx_.slot_size; }

  Descriptor socket_;
  PacketRing rx_;
  PacketRing tx_;
};

}  // namespace pscd::fastpath
