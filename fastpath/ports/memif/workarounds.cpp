#include "fastpath/ports/memif/workarounds.hpp"

#include <sys/mman.h>

#include <fstream>

#include "fastpath/ports/memif/connection.hpp"
#include "fastpath/ports/memif/interrupt_thread.hpp"

namespace pscd::fastpath::memif {

bool is_memif(const std::string& device) { return device.starts_with("net_memif"); }

// The driver keeps the addresses of its mappings to itself, so the kernel is asked for them.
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
  on_interrupt_thread([&] { Connection::set_wait_for_workers(std::move(quiesce)); });
}

}  // namespace pscd::fastpath::memif
