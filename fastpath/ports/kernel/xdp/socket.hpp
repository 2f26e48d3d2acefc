// An AF_XDP socket on one queue of an interface, with its four rings and a UMEM of its own. The
// kernel binds it for zero copy if the driver can do that.
#pragma once

#include <xdp/xsk.h>

#include <memory>
#include <string>

namespace pscd::fastpath::xdp {

// The memory that the kernel or the NIC reads and writes. It asks for transparent hugepages, which
// are much quicker to fault in, to pin and to free.
class Umem {
 public:
  // Some NICs round a buffer down to whole KiB, so half a page would not hold 1500 bytes.
  static constexpr std::uint32_t chunk_size = 4096;

  explicit Umem(std::size_t chunks);
  ~Umem();
  Umem(const Umem&) = delete;
  Umem& operator=(const Umem&) = delete;

  std::uint8_t* at(std::uint64_t address) const { return start_ + address; }
  std::size_t size() const { return size_; }

 private:
  std::size_t size_;
  void* mapping_;
  std::uint8_t* start_;
};

class Socket {
 public:
  struct Sizes {
    std::uint32_t rx_ring;
    std::uint32_t rx_chunks;  // These come first in the UMEM, and start in the fill ring.
    std::uint32_t tx_chunks;  // This is also the size of the transmit ring, and may be 0.
  };

  Socket(const std::string& interface, std::uint32_t queue, const Sizes& wanted);

  int descriptor() const { return xsk_socket__fd(socket_.get()); }
  bool bound() const;
  bool zero_copy() const;
  xdp_statistics statistics() const;

  const Sizes sizes;
  const Umem umem;
  // libxdp keeps pointers to these. The first two are the receiver's, and the others the sender's.
  xsk_ring_cons rx{};
  xsk_ring_prod fill{};
  xsk_ring_prod tx{};
  xsk_ring_cons completions{};

 private:
  void bind_to(const std::string& interface, std::uint32_t queue);

  std::unique_ptr<xsk_umem, int (*)(xsk_umem*)> registration_{nullptr, xsk_umem__delete};
  std::unique_ptr<xsk_socket, void (*)(xsk_socket*)> socket_{nullptr, xsk_socket__delete};
};

}  // namespace pscd::fastpath::xdp
