// worker/tables/ holds what a worker looks up for each frame. A service's state belongs to one
// worker's thread. The lookup tables are shared: the slow path and its jobs write the entries, and
// every worker reads them.
//
// A label, or a port and VLAN, gives its action in one load.
#pragma once

#include <atomic>
#include <cstdlib>
#include <memory>

#include "base/enums.hpp"
#include "fastpath/worker/tables/service_spec.hpp"

namespace pscd::fastpath {

// What to do with a frame, and the place of the LSP or service to do it with.
class Action {
 public:
  enum Kind : std::uint8_t {
    none = 0,   // zeroed memory holds this
    terminate,  // the label is that of an LSP that ends here
    service,    // the pseudowire label, or the port and VLAN, is that of a service
  };

  Action() = default;
  Action(Kind kind, Place place)
      : bits_(std::uint32_t{kind} << 30 | std::uint32_t{place.worker} << 24 | place.slot) {}

  Kind kind() const { return static_cast<Kind>(bits_ >> 30); }
  std::uint8_t worker() const { return bits_ >> 24 & 0x3f; }
  std::uint32_t slot() const { return bits_ & 0xff'ffff; }
  bool is(Kind kind, std::uint8_t worker) const {
    return bits_ >> 24 == (std::uint32_t{kind} << 6 | worker);
  }

 private:
  std::uint32_t bits_ = 0;
};

class LookupTables {
 public:
  // calloc leaves the pages of unused labels unmapped.
  LookupTables() : table_(static_cast<Entry*>(std::calloc(size, sizeof(Entry))), std::free) {
    if (!table_) throw std::bad_alloc();
  }

  Action by_label(wire::Label label) const { return get(ordinal(label)); }
  Action by_vlan(PortId port, std::uint16_t vlan) const { return get(at(port, vlan)); }
  // The whole-port service, which takes every frame whose VLAN has no service.
  Action by_port(PortId port) const { return get(at(port, untagged)); }

  void set(wire::Label label, Action action) { put(ordinal(label), action); }
  void set(PortId port, std::optional<std::uint16_t> vlan, Action action) {
    put(at(port, vlan.value_or(untagged)), action);
  }

 private:
  using Entry = std::atomic<Action>;
  static constexpr std::uint16_t untagged = 0;  // VLAN 0 only carries a priority
  static constexpr std::size_t labels = wire::last_label + 1;
  static constexpr std::size_t vlans = 4096;
  static constexpr std::size_t size = labels + most_ports * vlans;

  static std::size_t at(std::size_t port, std::size_t vlan) { return labels + port * vlans + vlan; }
  Action get(std::size_t index) const { return table_[index].load(std::memory_order_acquire); }
  void put(std::size_t index, Action to) { table_[index].store(to, std::memory_order_release); }

  std::unique_ptr<Entry[], decltype(&std::free)> table_;
};

}  // namespace pscd::fastpath
