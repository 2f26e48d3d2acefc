#include "fastpath/ports/kernel/xdp/socket.hpp"

#include <sys/mman.h>
#include <sys/socket.h>

#include <algorithm>
#include <bit>
#include <thread>

#include "base/system.hpp"
#include "base/time.hpp"

namespace pscd::fastpath::xdp {
namespace {

constexpr std::size_t hugepage = 2 << 20;
constexpr Duration bind_retry_interval = 1ms;
constexpr Duration longest_bind = 3s;

constexpr std::size_t to_hugepages(std::size_t bytes) {
  return (bytes + hugepage - 1) / hugepage * hugepage;
}

}  // namespace

// Only aligned memory gets hugepages, so the mapping has one to spare.
Umem::Umem(std::size_t chunks)
    : size_(to_hugepages(chunks * chunk_size)),
      mapping_(mmap(nullptr, size_ + hugepage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS,
                    -1, 0)) {
  check_errno(mapping_ == MAP_FAILED ? -1 : 0, "allocating the AF_XDP buffers");
  const auto address = reinterpret_cast<std::uintptr_t>(mapping_);
  start_ = static_cast<std::uint8_t*>(mapping_) + (to_hugepages(address) - address);
  madvise(start_, size_, MADV_HUGEPAGE);  // Small pages will do if there are none.
  madvise(start_, size_, MADV_DONTFORK);
}

Umem::~Umem() { munmap(mapping_, size_ + hugepage); }

Socket::Socket(const std::string& interface, std::uint32_t queue, const Sizes& wanted)
    : sizes(wanted), umem(sizes.rx_chunks + sizes.tx_chunks) {
  xsk_umem_config config{};
  // The kernel is late in saying what it has taken. With this size the ring always has room.
  config.fill_size = std::bit_ceil(2 * sizes.rx_chunks);
  config.comp_size = std::max(sizes.tx_chunks, 1U);
  config.frame_size = Umem::chunk_size;
  xsk_umem* made = nullptr;
  check_code(xsk_umem__create(&made, umem.at(0), umem.size(), &fill, &completions, &config),
             "registering the AF_XDP buffers (needs CAP_IPC_LOCK or a higher RLIMIT_MEMLOCK)");
  registration_.reset(made);

  // A driver fills its own ring during the bind, so the buffers must be there by then.
  std::uint32_t first = 0;
  xsk_ring_prod__reserve(&fill, sizes.rx_chunks, &first);
  for (std::uint32_t i = 0; i < sizes.rx_chunks; ++i) {
    *xsk_ring_prod__fill_addr(&fill, first + i) = std::uint64_t{i} * Umem::chunk_size;
  }
  xsk_ring_prod__submit(&fill, sizes.rx_chunks);
  bind_to(interface, queue);
}

// The kernel frees the queue of a closed socket in the background, and a port that is opened again
// at once can get there first. So a busy queue is tried again for a while.
void Socket::bind_to(const std::string& interface, std::uint32_t queue) {
  xsk_socket_config config{};
  config.rx_size = sizes.rx_ring;
  config.tx_size = sizes.tx_chunks;
  config.libxdp_flags = XSK_LIBXDP_FLAGS__INHIBIT_PROG_LOAD;
  config.bind_flags = XDP_USE_NEED_WAKEUP;
  xsk_socket* made = nullptr;
  const auto create = [&] {
    return xsk_socket__create(&made, interface.c_str(), queue, registration_.get(), &rx,
                              sizes.tx_chunks > 0 ? &tx : nullptr, &config);
  };
  int result = create();
  for (auto left = longest_bind / bind_retry_interval; result == -EBUSY && left > 0; --left) {
    std::this_thread::sleep_for(bind_retry_interval);
    result = create();
  }
  check_code(result, "binding an AF_XDP socket to queue " + std::to_string(queue) +
                         " (if that cannot be done here, set driver = \"af_packet\")");
  socket_.reset(made);
}

bool Socket::bound() const {
  return recv(descriptor(), nullptr, 0, MSG_DONTWAIT) == 0 || errno != ENXIO;
}

bool Socket::zero_copy() const {
  xdp_options options{};
  socklen_t size = sizeof options;
  getsockopt(descriptor(), SOL_XDP, XDP_OPTIONS, &options, &size);
  return (options.flags & XDP_OPTIONS_ZEROCOPY) != 0;
}

xdp_statistics Socket::statistics() const {
  xdp_statistics counts{};
  socklen_t size = sizeof counts;
  getsockopt(descriptor(), SOL_XDP, XDP_STATISTICS, &counts, &size);
  return counts;
}

}  // namespace pscd::fastpath::xdp
