// The rows of one kind, by id and by name. Only add_slot() allocates.
#pragma once

#include <string_view>
#include <vector>

#include "control/model/claims.hpp"
#include "control/model/row.hpp"

namespace pscd::control {

class RowTable {
 public:
  class Slot {
   public:
    const config::RowPtr& row() const { return row_; }

    Claims::List claims{};
    std::uint32_t touch = 0;  // 1 + its position in the open transaction, or 0

   private:
    friend class RowTable;
    config::RowPtr row_;
  };

  const config::Row* find(std::string_view name) const;
  std::size_t count() const { return count_; }
  const std::vector<Slot>& slots() const { return slots_; }
  Slot& slot(config::Id id) { return slots_[id]; }

  // Adds an empty slot, and lists it as free.
  void add_slot();
  // Gives a slot another row, or none. No other slot may have a row of that name.
  void set(config::Id id, config::RowPtr row) noexcept;

  std::vector<config::Id> free_ids;  // always has room for every slot

 private:
  static constexpr config::Id vacant = UINT32_MAX;

  std::size_t home_of(std::string_view name) const;
  std::size_t after(std::size_t bucket) const { return (bucket + 1) & (buckets_.size() - 1); }
  // The bucket that has the name, or else the vacant one that it would get.
  std::size_t bucket_of(std::string_view name) const;
  void vacate(std::size_t bucket);

  std::vector<Slot> slots_;
  // A hash table of ids with linear probing. It is at most half full, and its size is a power of 2.
  std::vector<config::Id> buckets_{vacant, vacant};
  std::size_t count_ = 0;
};

}  // namespace pscd::control
