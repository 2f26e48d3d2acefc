// The host's hitless services, and the frames that have been held and now wait for it to take them.
#pragma once

#include "api/core/handles.hpp"
#include "api/psc_core.h"
#include "base/spsc.hpp"
#include "engine/merge/merge_table.hpp"
#include "engine/shard.hpp"

namespace pscd::api::core {

using DropCounts = std::array<std::uint64_t, drop_names.size()>;

class Merges {
 public:
  Merges(const psc_core_config& config, const Shard& shard, EventSink& events, DropCounts& drops);

  const Handles& handles() const { return handles_; }
  bool uses(std::uint32_t domain) const { return users_[domain] != 0; }
  void put(std::uint32_t merge, const psc_core_merge& given, const merge::Settings& settings,
           Instant now);
  void remove(std::uint32_t merge);

  // As psc_core_merge_offer() and psc_core_next_frame().
  psc_core_fate offer(std::uint32_t merge, const merge::Arrival& arrival);
  const psc_core_frame* take() { return released_.pop({&taken_, 1}) == 1 ? &taken_ : nullptr; }
  psc_core_fate refuse(Drop reason) {
    ++drops_[ordinal(reason)];
    return PSC_CORE_DROP;
  }

  void poll(Instant now);
  merge::MergeTable& table() { return table_; }
  const merge::MergeTable& table() const { return table_; }

  // These two make it a merge::Outlet.
  bool deliver(std::uint32_t merge, merge::Frame frame);
  void drop(merge::Frame frame, merge::Fate why);

 private:
  psc_core_fate offer_out_of_step(std::uint32_t merge, merge::Arrival arrival);

  const Shard& shard_;
  DropCounts& drops_;
  Handles handles_;
  std::vector<std::uint32_t> domains_;  // by merge
  std::vector<std::uint32_t> users_;    // by domain: how many merges it has
  merge::MergeTable table_;
  // It has room for all that the table can hold, on top of the frames that may be waiting already.
  std::size_t most_waiting_;
  Spsc<psc_core_frame> released_;
  psc_core_frame taken_{};
};

// The usual frame needs nothing but a look at the selector and at one cache line of its merge.
inline psc_core_fate Merges::offer(std::uint32_t merge, const merge::Arrival& arrival) {
  if (!handles_.has(merge)) [[unlikely]]
    return refuse(Drop::no_service);
  if (!shard_.selector(domains_[merge]).has(Selector::merged, arrival.path)) [[unlikely]]
    return refuse(Drop::not_selected);
  if (released_.waiting() == 0) [[likely]] {
    if (const auto fate = table_.receive_in_step(merge, arrival.word, arrival.path, arrival.at))
      return fate == merge::Fate::deliver ? PSC_CORE_DELIVER : refuse(Drop::duplicate);
  }
  return offer_out_of_step(merge, arrival);
}

}  // namespace pscd::api::core
