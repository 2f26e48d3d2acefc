// The tables of the engine keep their entries in flat arrays, at slots that the caller chooses.
#pragma once

#include <cstdint>
#include <vector>

#include "base/growth.hpp"
#include "base/invariant.hpp"
#include "base/prefetch.hpp"

namespace pscd {

// How many slots of each kind a shard can use without allocating. Each table's reserve() takes it.
struct Room {
  std::size_t lsps = 0;
  std::size_t domains = 0;
  std::size_t groups = 0;  // of 1:n domains
  bool transits = false;
  bool operator==(const Room&) const = default;
};

// Overwrites a slot, or appends the first one that has never been used.
template <typename T>
T& put_slot(std::vector<T>& slots, std::uint32_t slot, const T& value) {
  invariant(slot <= slots.size(), "slots are first used in order");
  return slot == slots.size() ? slots.emplace_back(value) : slots[slot] = value;
}

// A mass failure walks through cold entries in the order of their slots, so each table prefetches
// the entry that it will need this many domains later. A domain's two LSPs are usually neighbours.
inline constexpr std::uint32_t domains_ahead = 3;
inline constexpr std::uint32_t lsps_ahead = 2 * domains_ahead;

// Prefetches every cache line of an entry, if the slot exists.
template <typename T>
[[gnu::always_inline]] inline void prefetch_slot(const std::vector<T>& slots, std::size_t slot) {
  if (slot >= slots.size()) return;
  const auto* bytes = reinterpret_cast<const char*>(slots.data() + slot);
  constexpr std::size_t span = sizeof(T) + (alignof(T) < 64 ? 63 : 0);
  for (std::size_t at = 0; at < span; at += 64) prefetch_to_read(bytes + at);
}

}  // namespace pscd
