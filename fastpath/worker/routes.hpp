// From a label, or a port and VLAN, to the LSP or service and its worker, in one load. The slow
// path writes entries; every worker reads them.
#pragma once

#include <atomic>
#include <cstdlib>
#include <memory>

#include "engine/shard.hpp"
#include "fastpath/worker/spec.hpp"

namespace pscd::fastpath {

class Route {
 public:
  enum Kind : std::uint8_t { none, lsp, service };

  Route() = default;
  Route(Kind kind, Place place)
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

class Routes {
 public:
  // calloc leaves the pages of unused labels unmapped.
  Routes() : table_(static_cast<Entry*>(std::calloc(size, sizeof(Entry))), std::free) {
    if (!table_) throw std::bad_alloc();
  }

  Route by_label(wire::Label label) const { return get(ordinal(label)); }
  Route by_vlan(std::uint16_t port, std::uint16_t vlan) const { return get(at(port, vlan)); }
  // The service that takes what no other on the port claims.
  Route by_port(std::uint16_t port) const { return get(at(port, untagged)); }

  void set(wire::Label label, Route route) { put(ordinal(label), route); }
  void set(std::uint16_t port, std::optional<std::uint16_t> vlan, Route route) {
    put(at(port, vlan.value_or(untagged)), route);
  }

 private:
  using Entry = std::atomic<Route>;
  static constexpr std::uint16_t untagged = 0;  // VLAN 0 only carries a priority
  static constexpr std::size_t labels = wire::last_label + 1;
  static constexpr std::size_t vlans = 4096;
  static constexpr std::size_t size = labels + most_ports * vlans;

  static std::size_t at(std::size_t port, std::size_t vlan) { return labels + port * vlans + vlan; }
  Route get(std::size_t index) const { return table_[index].load(std::memory_order_acquire); }
  void put(std::size_t index, Route to) { table_[index].store(to, std::memory_order_release); }

  std::unique_ptr<Entry[], decltype(&std::free)> table_;
};

}  // namespace pscd::fastpath
