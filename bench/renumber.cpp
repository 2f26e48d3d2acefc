// A library to preload into the daemon. A replayed capture repeats its sequence numbers, and a
// hitless service would drop every lap but the first. So this adds the number of the lap to the
// control word of each frame that the pcap port brings. PSCD_LAP is the frames in the capture.
#include <dlfcn.h>
#include <rte_ethdev.h>

#include <span>
#include <string_view>

#include "engine/wire/mpls.hpp"

namespace {

struct Laps {
  std::uint64_t length = 0;
  std::uint64_t position = 0;
  std::uint32_t done = 0;
};

std::uint16_t renumber(std::uint16_t, std::uint16_t, rte_mbuf** frames, std::uint16_t count,
                       std::uint16_t, void* context) {
  using namespace pscd::wire;
  Laps laps = *static_cast<Laps*>(context);
  for (rte_mbuf* frame : std::span(frames, count)) {
    auto* word = rte_pktmbuf_mtod_offset(frame, std::uint8_t*, control_word_at);
    store32(word, (load32(word) + laps.done) & 0x0fff'ffff);
    if (++laps.position == laps.length) laps = {laps.length, 0, laps.done + 1};
  }
  *static_cast<Laps*>(context) = laps;
  return count;
}

}  // namespace

extern "C" int rte_eth_dev_start(std::uint16_t port) {
  static Laps laps;
  const auto start = reinterpret_cast<int (*)(std::uint16_t)>(dlsym(RTLD_NEXT, __func__));
  rte_eth_dev_info info{};
  const char* length = std::getenv("PSCD_LAP");
  if (length != nullptr && rte_eth_dev_info_get(port, &info) == 0 &&
      std::string_view(info.driver_name) == "net_pcap") {
    laps.length = std::strtoull(length, nullptr, 10);
    if (rte_eth_add_rx_callback(port, 0, renumber, &laps) == nullptr) return -rte_errno;
  }
  return start(port);
}
