// The selectors of a shard's domains, by slot. The shard's thread writes them, and any may read.
#pragma once

#include <atomic>
#include <vector>

#include "engine/psc/selector.hpp"

namespace pscd::psc {

class SelectorTable {
 public:
  explicit SelectorTable(std::size_t capacity) {
    selectors_.reserve(1 + capacity);
    selectors_.push_back(Selector::unprotected());
    first_ = selectors_.data();
  }

  void add(std::uint32_t slot) {
    if (slot + 1 == selectors_.size()) selectors_.emplace_back();
  }
  void store(std::uint32_t slot, Selector selector) {
    if (selector.handing_over() && selector != selectors_[slot + 1]) ++handovers_;
    std::atomic_ref(selectors_[slot + 1]).store(selector, std::memory_order_relaxed);
  }

  Selector operator[](std::uint32_t slot) const { return selectors_[slot + 1]; }
  // For any thread. It does not read the vector, whose size the owning thread may be changing.
  Selector shared(std::uint32_t slot) const {
    return std::atomic_ref(first_[slot + 1]).load(std::memory_order_relaxed);
  }
  // This grows whenever a planned switch lets a selector accept a path that it did not before.
  std::uint32_t handovers() const { return handovers_; }

 private:
  // Each is one place behind its slot, so that LspForwarding::no_domain wraps round to the first.
  std::vector<Selector> selectors_;
  Selector* first_ = nullptr;
  std::uint32_t handovers_ = 0;
};

}  // namespace pscd::psc
