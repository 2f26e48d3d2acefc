#include "control/model/row_table.hpp"

#include "base/invariant.hpp"
#include "base/vectors.hpp"

namespace pscd::control {

std::size_t RowTable::home_of(std::string_view name) const {
  return std::hash<std::string_view>{}(name) & (buckets_.size() - 1);
}

std::size_t RowTable::bucket_of(std::string_view name) const {
  std::size_t bucket = home_of(name);
  while (buckets_[bucket] != vacant && slots_[buckets_[bucket]].row_->name != name)
    bucket = after(bucket);
  return bucket;
}

const config::Row* RowTable::find(std::string_view name) const {
  const config::Id id = buckets_[bucket_of(name)];
  return id == vacant ? nullptr : slots_[id].row_.get();
}

void RowTable::add_slot() {
  if (2 * slots_.size() == buckets_.size()) {
    buckets_ = std::vector(2 * buckets_.size(), vacant);
    for (config::Id id = 0; id < slots_.size(); ++id) {
      if (slots_[id].row_) buckets_[bucket_of(slots_[id].row_->name)] = id;
    }
  }
  make_room(free_ids, slots_.size() + 1);
  slots_.emplace_back();
  free_ids.push_back(static_cast<config::Id>(slots_.size() - 1));
}

void RowTable::set(config::Id id, config::RowPtr row) noexcept {
  config::RowPtr& held = slots_[id].row_;
  if (held) {
    vacate(bucket_of(held->name));
    --count_;
  }
  held = std::move(row);
  if (!held) return;
  config::Id& bucket = buckets_[bucket_of(held->name)];
  invariant(bucket == vacant, "no two rows of a kind have one name");
  bucket = id;
  ++count_;
}

// A search stops at a vacant bucket, so the ids that follow it are entered again.
void RowTable::vacate(std::size_t bucket) {
  buckets_[bucket] = vacant;
  for (bucket = after(bucket); buckets_[bucket] != vacant; bucket = after(bucket)) {
    const config::Id id = std::exchange(buckets_[bucket], vacant);
    buckets_[bucket_of(slots_[id].row_->name)] = id;
  }
}

}  // namespace pscd::control
