// What any thread may read of the domains of one worker, by slot. It grows by pages that never
// move, so a reader needs no lock.
#pragma once

#include <array>
#include <atomic>
#include <memory>

#include "fastpath/worker/tables/service_spec.hpp"

namespace pscd::fastpath {

// The sets have a bit for each psc::Path.
struct alignas(8) DomainSummary {
  std::uint32_t switchovers = 0;
  psc::State state = psc::State::N;
  psc::Path active = psc::Path::working;
  std::uint8_t bridged = 0;
  std::uint8_t failed : 4 = 0;
  std::uint8_t degraded : 4 = 0;
};

class DomainBoard {
 public:
  struct Entry {
    std::atomic<DomainSummary> summary{};  // the worker writes this
    std::atomic<void*> handle = nullptr;   // and the slow path this, which is the host's
  };
  static_assert(std::atomic<DomainSummary>::is_always_lock_free);

  // For the slow path, before the worker is given a domain in a slot below `count`.
  void reserve(std::size_t count) {
    for (std::size_t page = 0; page * page_size < count; ++page) {
      if (!pages_[page]) pages_[page] = std::make_unique<Entry[]>(page_size);
    }
  }
  Entry& operator[](std::uint32_t slot) const { return pages_[slot / page_size][slot % page_size]; }

 private:
  static constexpr std::size_t page_size = 1024;

  std::array<std::unique_ptr<Entry[]>, most_room.domains / page_size> pages_;
};

}  // namespace pscd::fastpath
