// The selectors of a shard's domains, by slot. The shard's thread writes them, and any may read.
#pragma once

#include <atomic>
#include <vector>

#include "base/growth.hpp"
#include "engine/psc/selector.hpp"

namespace pscd::psc {

class SelectorListener {
 public:
  // Follows every input to a domain that is not 1:n, whether or not the selector has changed.
  virtual void selector_stored(std::uint32_t slot, Selector selector) = 0;

 protected:
  ~SelectorListener() = default;
};

class SelectorTable {
 public:
  void set_listener(SelectorListener& listener) { listener_ = &listener; }
  void reserve(Growth& growth, std::size_t domains) { growth.reserve(selectors_, 1 + domains); }
  void add(std::uint32_t slot) {
    if (slot + 1 == selectors_.size()) selectors_.emplace_back();
  }
  void store(std::uint32_t slot, Selector selector) {
    if (selector.handing_over() && selector != selectors_[slot + 1]) ++handovers_;
    std::atomic_ref(selectors_[slot + 1]).store(selector, std::memory_order_relaxed);
    if (listener_ != nullptr) listener_->selector_stored(slot, selector);
  }

  Selector operator[](std::uint32_t slot) const { return selectors_[slot + 1]; }
  // Gives the table its final size, and returns it by slot. Any thread may then load an entry
  // atomically.
  const Selector* share(std::size_t domains) {
    selectors_.resize(1 + domains);
    return selectors_.data() + 1;
  }
  // This grows whenever a planned switch lets a selector accept a path that it did not before.
  std::uint32_t handovers() const { return handovers_; }

 private:
  // Each is one place behind its slot, so that LspForwarding::no_domain wraps round to the first.
  std::vector<Selector> selectors_{Selector::unprotected()};
  SelectorListener* listener_ = nullptr;
  std::uint32_t handovers_ = 0;
};

}  // namespace pscd::psc
