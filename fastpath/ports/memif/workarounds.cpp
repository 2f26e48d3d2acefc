#include "fastpath/ports/memif/workarounds.hpp"

#include <rte_alarm.h>
#include <rte_ethdev.h>
#include <sys/mman.h>

#include <bit>
#include <fstream>
#include <future>

#include "base/unix_socket.hpp"
#include "fastpath/ports/device_string.hpp"
#include "fastpath/ports/interpose.hpp"
#include "fastpath/worker/io/port_state.hpp"

namespace pscd::fastpath::memif {
namespace {

thread_local const std::function<void()>* before_unmapping = nullptr;

}  // namespace

void on_interrupt_thread(const std::function<void()>& work) {
  std::packaged_task<void()> task(work);
  auto done = task.get_future();
  // DPDK's own lock orders the two threads, but ThreadSanitizer cannot see that.
  using Handed = std::atomic<std::packaged_task<void()>*>;
  Handed handed;
  handed = &task;
  const auto run = [](void* waiting) {
    // Moved, because the caller's copy is gone as soon as the future is ready.
    std::packaged_task<void()> own = std::move(*static_cast<Handed*>(waiting)->load());
    own();
  };
  check_code(rte_eal_alarm_set(1, run, &handed), "reaching DPDK's interrupt thread");
  done.get();
}

bool is_memif(const std::string& device) { return device.starts_with("net_memif"); }
bool is_server(const std::string& device) { return device_argument(device, "role") == "server"; }

std::string with_room_for(const std::string& device, std::uint32_t mtu) {
  constexpr std::uint32_t default_size = 2048;
  const std::uint32_t needed = mtu + client_framing;
  const std::string given = device_argument(device, "bsize");
  if (given.empty()) {
    return device + ",bsize=" + std::to_string(std::max(default_size, std::bit_ceil(needed)));
  }
  if (std::strtoul(given.c_str(), nullptr, 10) >= needed) return device;
  throw std::runtime_error("an MTU of " + std::to_string(mtu) + " needs a bsize of " +
                           std::to_string(needed) + "; raise that, or lower the port's mtu");
}

void remove_socket(const std::string& device, bool stale_only) {
  if (!is_server(device) || device_argument(device, "socket-abstract") != "no") return;
  const std::string path = device_argument(device, "socket");
  if (stale_only) {
    remove_stale_socket(path);
  } else {
    unlink(path.c_str());
  }
}

bool reconnect(std::uint16_t device) {
  bool reached = true;
  on_interrupt_thread([&] {
    rte_eth_link link{};
    if (rte_eth_link_get_nowait(device, &link) == 0 && link.link_status != 0) return;
    rte_eth_dev_stop(device);
    reached = rte_eth_dev_start(device) == 0;
  });
  return reached;
}

void touch_rings() {
  std::ifstream maps("/proc/self/maps");
  for (std::string line; std::getline(maps, line);) {
    char* begin = nullptr;
    char* end = nullptr;
    if (line.find("memif_region") == std::string::npos) continue;
    std::sscanf(line.c_str(), "%p-%p", reinterpret_cast<void**>(&begin),
                reinterpret_cast<void**>(&end));
    madvise(begin, static_cast<std::size_t>(end - begin), MADV_POPULATE_WRITE);
  }
}

void guard_unmapping(std::function<void()> quiesce) {
  // Never destroyed, since the interrupt thread runs until the process is gone.
  static auto* const guard = new std::function<void()>;
  on_interrupt_thread([&] {
    *guard = std::move(quiesce);
    before_unmapping = guard;
  });
}

}  // namespace pscd::fastpath::memif

// The driver has no hooks, so the program takes the place of two calls that it makes on the
// interrupt thread. Every other thread passes straight through.

PSCD_INTERPOSED int munmap(void* address, std::size_t size) noexcept {
  const auto* quiesce = pscd::fastpath::memif::before_unmapping;
  if (quiesce != nullptr && *quiesce) (*quiesce)();
  return PSCD_REAL(munmap)(address, size);
}

// The driver aborts the process if a server cannot greet a client that has already hung up. So the
// greeting is reported as sent. The server sees the hang-up at its next read, and handles it there.
PSCD_INTERPOSED ssize_t sendmsg(int socket, const msghdr* message, int flags) {
  const ssize_t sent = PSCD_REAL(sendmsg)(socket, message, flags);
  const bool on_interrupt_thread = pscd::fastpath::memif::before_unmapping != nullptr;
  if (sent >= 0 || errno != EPIPE || !on_interrupt_thread) return sent;
  return static_cast<ssize_t>(message->msg_iov->iov_len);
}
