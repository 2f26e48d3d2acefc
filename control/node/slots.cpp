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
  if (entry.next && entry.next->worker == worker) return *entry.next;
  remove(id, freed);
  changed_.push_back(id);
  Pool& pool = pools_[worker];
  const std::size_t spare = pool.free.size();
  const std::size_t slot =
      pool.taken < spare ? pool.free[spare - 1 - pool.taken] : pool.size + pool.taken - spare;
  make_room(pool.free, slot + 1);  // for commit() to free every slot there is
  ++pool.taken;
  return entry.next.emplace(Place{worker, static_cast<std::uint32_t>(slot)});
}

void Slots::remove(Id id, std::vector<Place>& freed) {
  if (!planned(id)) return;
  changed_.push_back(id);
  freed_.push_back(*rows_[id].next);
  freed.push_back(*std::exchange(rows_[id].next, std::nullopt));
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
