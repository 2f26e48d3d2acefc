#include "fastpath/ports/memif.hpp"

#include <dlfcn.h>
#include <rte_alarm.h>
#include <rte_ethdev.h>

#include <future>

#include "fastpath/unix_socket.hpp"

namespace pscd::fastpath::memif {
namespace {

thread_local const std::function<void()>* before_unmapping = nullptr;

std::string argument(const std::string& device, const std::string& key) {
  const std::size_t found = device.find(',' + key + '=');
  if (found == std::string::npos) return {};
  const std::size_t value = found + key.size() + 2;
  return device.substr(value, device.find(',', value) - value);
}

void on_interrupt_thread(const std::function<void()>& work) {
  std::packaged_task<void()> task(work);
  const auto done = task.get_future();
  const auto run = [](void* waiting) {
    // Moved, because the caller's copy is gone as soon as the future is ready.
    std::packaged_task<void()> own = std::move(*static_cast<std::packaged_task<void()>*>(waiting));
    own();
  };
  check_code(rte_eal_alarm_set(1, run, &task), "reaching DPDK's interrupt thread");
  done.wait();
}

}  // namespace

bool is_server(const std::string& device) { return argument(device, "role") == "server"; }

void remove_stale_socket(const std::string& device) {
  if (is_server(device) && argument(device, "socket-abstract") == "no") {
    pscd::remove_stale_socket(argument(device, "socket"));
  }
}

void reconnect(std::uint16_t device) {
  on_interrupt_thread([device] {
    rte_eth_link link{};
    if (rte_eth_link_get_nowait(device, &link) == 0 && link.link_status != 0) return;
    rte_eth_dev_stop(device);
    rte_eth_dev_start(device);  // fails while there is no server; the caller tries again
  });
}

void guard_unmapping(std::function<void()> quiesce) {
  static std::function<void()> guard;
  on_interrupt_thread([&] {
    guard = std::move(quiesce);
    before_unmapping = guard ? &guard : nullptr;
  });
}

}  // namespace pscd::fastpath::memif

// The driver has no hook between marking a port disconnected and unmapping its rings, so the
// program takes the place of munmap itself. Every other thread passes straight through.
extern "C" __attribute__((no_sanitize("thread", "address"))) int munmap(void* address,
                                                                        std::size_t size) noexcept {
  if (const auto* quiesce = pscd::fastpath::memif::before_unmapping) (*quiesce)();
  using Munmap = int (*)(void*, std::size_t);
  return reinterpret_cast<Munmap>(dlsym(RTLD_NEXT, "munmap"))(address, size);
}
