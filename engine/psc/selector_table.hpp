// The selectors of a shard's domains, by slot. The shard's thread writes them, and any may read.
#pragma once

#include <atomic>
#include <vector>

#include "engine/psc/selector.hpp"

namespace pscd::psc {

class SelectorTable {
 public:
  // Other threads read the table, so it is given its full size at once. One that only its own
  // thread reads may outgrow that.
  explicit SelectorTable(std::size_t most_domains) : selectors_(1 + most_domains) {
    selectors_[0] = Selector::unprotected();
  }

  void add(std::uint32_t slot) {
    if (slot + 1 == selectors_.size()) selectors_.emplace_back();
  }
  void store(std::uint32_t slot, Selector selector) {
    if (selector.handing_over() && selector != selectors_[slot + 1]) ++handovers_;
    std::atomic_ref(selectors_[slot + 1]).store(selector, std::memory_order_relaxed);
  }

  Selector operator[](std::uint32_t slot) const { return selectors_[slot + 1]; }
  // By slot, for any thread, which must load() them.
  const Selector* shared() const { return selectors_.data() + 1; }
  // This grows whenever a planned switch lets a selector accept a path that it did not before.
  std::uint32_t handovers() const { return handovers_; }

 private:
  // Each is one place behind its slot, so that LspForwarding::no_domain wraps round to the first.
  std::vector<Selector> selectors_;
  std::uint32_t handovers_ = 0;
};

}  // namespace pscd::psc
