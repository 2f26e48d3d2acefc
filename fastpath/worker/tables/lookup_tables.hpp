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
    inner_tag,  // the VLAN is divided by its inner tag. Only the tables themselves see this.
    reserved,   // the VLAN is no service's, not even that of the one that takes the rest
    swap,       // the label is that of an LSP in a transit. Every worker has the slot.
  };

  Action() = default;
  Action(Kind kind, Place place)
      : bits_(std::uint32_t{kind} << 29 | std::uint32_t{place.worker} << 24 | place.slot) {}

  Kind kind() const { return static_cast<Kind>(bits_ >> 29); }
  std::uint8_t worker() const { return bits_ >> 24 & 0x1f; }
  std::uint32_t slot() const { return bits_ & 0xff'ffff; }
  bool is(Kind kind, std::uint8_t worker) const {
    return bits_ >> 24 == (std::uint32_t{kind} << 5 | worker);
  }
  bool operator==(const Action&) const = default;

 private:
  static_assert(most_workers <= 32);
  std::uint32_t bits_ = 0;
};

class LookupTables {
 public:
  // calloc leaves the pages of unused labels unmapped.
  LookupTables() : table_(static_cast<Entry*>(std::calloc(size, sizeof(Entry))), std::free) {
    if (!table_) throw std::bad_alloc();
  }

  // A copy of this saves a load for each lookup.
  class Labels {
   public:
    Action operator[](wire::Label label) const { return get(entries_[ordinal(label)]); }

   private:
    friend class LookupTables;
    explicit Labels(const std::atomic<Action>* entries) : entries_(entries) {}
    const std::atomic<Action>* entries_;
  };
  Labels labels() const { return Labels(table_.get()); }
  Action by_label(wire::Label label) const { return labels()[label]; }
  // `vlan` is an id of a VlanSet.
  Action by_vlan(PortId port, std::uint16_t vlan) const { return get(table_[at(port, vlan)]); }
  // The service that owns a client's frame: that of both its tags, or else of its outer tag, or
  // else the one that takes the rest of the port.
  [[gnu::always_inline]] Action by_tags(PortId port, wire::Bytes frame) const {
    if (!wire::has_tag(frame)) {
      const Action action = by_vlan(port, VlanSet::untagged);
      return action != Action{} ? action : by_vlan(port, VlanSet::rest);
    }
    const std::uint16_t vlan = wire::vlan_of(frame);
    Action action = by_vlan(port, vlan);
    if (action.kind() == Action::service && vlan != 0) [[likely]]
      return action;
    if (action != Action{} || vlan == 0) action = by_further_tags(port, frame, action);
    return action != Action{} ? action : by_vlan(port, VlanSet::rest);
  }

  // Whether any VLAN has ever been divided by its inner tag.
  bool has_inner_tags() const { return has_inner_tags_.load(std::memory_order_relaxed); }

  void set(wire::Label label, Action action) { put(table_[ordinal(label)], action); }
  // Only the slow path's thread calls these two. An entry with an inner VLAN needs the first
  // beforehand, which may throw. What that allocates stays, since a worker may be reading it.
  void reserve_inner(PortId port, std::uint16_t vlan) {
    has_inner_tags_ = true;
    if (inner_[port].empty()) inner_[port].resize(vlans);
    if (!inner_[port][vlan]) inner_[port][vlan] = std::make_unique<Entry[]>(vlans);
  }
  void set(PortId port, std::uint16_t vlan, Action action, std::uint16_t inner_vlan = 0) {
    Entry& outer = table_[at(port, vlan)];
    const bool divided = get(outer).kind() == Action::inner_tag;
    if (inner_vlan == 0 && !divided) return put(outer, action);
    Entry* inner = inner_[port][vlan].get();
    put(inner[inner_vlan], action);
    if (divided) return;
    put(inner[0], get(outer));  // the service of the outer tag alone
    put(outer, {Action::inner_tag, {}});
  }
  // Clears an entry if it is reserved.
  void release(PortId port, std::uint16_t vlan, std::uint16_t inner_vlan) {
    Entry& outer = table_[at(port, vlan)];
    Entry& entry = get(outer).kind() == Action::inner_tag ? inner_[port][vlan][inner_vlan] : outer;
    if (get(entry).kind() == Action::reserved) put(entry, {});
  }

 private:
  using Entry = std::atomic<Action>;
  static constexpr std::size_t label_count = wire::last_label + 1;
  static constexpr std::size_t vlans = 4096;
  static constexpr std::size_t size = label_count + most_ports * vlans;

  static std::size_t at(std::size_t port, std::size_t vlan) {
    return label_count + port * vlans + vlan;
  }
  static Action get(const Entry& entry) { return entry.load(std::memory_order_acquire); }
  static void put(Entry& entry, Action to) { entry.store(to, std::memory_order_release); }

  // A frame whose only tag carries a priority counts as untagged. But a client may drop such a tag
  // and act on the next, so a frame that hides an owned VLAN in that way is nobody's.
  [[gnu::noinline]] Action by_further_tags(PortId port, wire::Bytes frame, Action outer) const {
    const std::uint16_t vlan = wire::vlan_of(frame);
    if (vlan != 0 && outer.kind() != Action::inner_tag) return outer;
    wire::Bytes rest = wire::behind_tag(frame);
    const bool hidden = vlan == 0 || wire::vlan_of(rest) == 0;
    while (wire::has_tag(rest) && wire::vlan_of(rest) == 0) rest = wire::behind_tag(rest);
    const std::uint16_t next = wire::vlan_of(rest);
    const Entry* entries = vlan == 0 ? &table_[at(port, 0)] : inner_[port][vlan].get();
    const Action action = get(entries[next]);
    if (action == Action{}) return vlan == 0 ? action : get(entries[0]);
    return hidden && next != 0 ? Action(Action::reserved, {}) : action;
  }

  std::unique_ptr<Entry[], decltype(&std::free)> table_;
  std::atomic<bool> has_inner_tags_ = false;
  std::array<std::vector<std::unique_ptr<Entry[]>>, most_ports> inner_;  // by port and outer VLAN
};

}  // namespace pscd::fastpath
