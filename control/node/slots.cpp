#include "control/node/slots.hpp"

#include "base/vectors.hpp"

namespace pscd::control {

void Slots::begin() noexcept {
  for (const Id id : changed_) rows_[id].next = rows_[id].now;
  for (Pool& pool : pools_) pool.taken = 0;
  changed_ = std::vector<Id>();
  freed_ = std::vector<Place>();
}

Slots::Place Slots::put(Id id, std::uint8_t worker, std::vector<Place>& freed) {
  Entry& entry = grow_to(rows_, id);
  if (const auto place = entry.next.get(); place && place->worker == worker) return *place;
  remove(id, freed);
  changed_.push_back(id);
  Pool& pool = pools_[worker];
  const std::size_t spare = pool.free.size();
  const std::size_t slot =
      pool.taken < spare ? pool.free[spare - 1 - pool.taken] : pool.size + pool.taken - spare;
  make_room(pool.free, slot + 1);  // for commit() to free every slot there is
  ++pool.taken;
  entry.next = {static_cast<std::uint32_t>(slot) & 0x7f'ffff, worker, 1};
  invariant(entry.next.slot == slot, "a worker has fewer than 2^23 slots of a kind");
  return *entry.next.get();
}

void Slots::remove(Id id, std::vector<Place>& freed) {
  const auto place = planned(id);
  if (!place) return;
  changed_.push_back(id);
  freed_.push_back(*place);
  rows_[id].next = Packed{};
  freed.push_back(*place);
}

std::uint8_t Slots::least_used() const {
  const auto in_use = [](const Pool& pool) { return pool.size + pool.taken - pool.free.size(); };
  return static_cast<std::uint8_t>(std::ranges::min_element(pools_, {}, in_use) - pools_.begin());
}

void Slots::commit() noexcept {
  for (const Id id : changed_) rows_[id].now = rows_[id].next;
  for (Pool& pool : pools_) {
    const std::size_t reused = std::min(pool.taken, pool.free.size());
    pool.free.resize(pool.free.size() - reused);
    pool.size += static_cast<std::uint32_t>(pool.taken - reused);
  }
  for (auto place = freed_.rbegin(); place != freed_.rend(); ++place)
    pools_[place->worker].free.push_back(place->slot);
  begin();
}

}  // namespace pscd::control
