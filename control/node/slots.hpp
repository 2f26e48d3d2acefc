// Gives each row of one kind a place: a worker, and a slot in that worker's table. A change is
// first planned, which may allocate, and then committed, which cannot fail. A plan that is not
// committed is dropped by the next begin().
#pragma once

#include "control/model/schema.hpp"
#include "fastpath/setup/spec.hpp"

namespace pscd::control {

class Slots {
 public:
  using Place = fastpath::Place;
  explicit Slots(std::size_t workers) : pools_(workers) {}

  // Where the workers have the row now, and where they will have it if the plan is committed.
  std::optional<Place> of(Id id) const {
    return id < rows_.size() ? rows_[id].now.get() : std::nullopt;
  }
  std::optional<Place> planned(Id id) const {
    return id < rows_.size() ? rows_[id].next.get() : std::nullopt;
  }

  void begin() noexcept;
  // The row keeps its slot if it is on that worker already. These two add the slots that they free
  // to `freed`; such a slot is not given out again until the next plan.
  Place put(Id id, std::uint8_t worker, std::vector<Place>& freed);
  void remove(Id id, std::vector<Place>& freed);
  std::uint8_t least_used() const;
  void commit() noexcept;

  // Reads the rows with `read`, which takes their places. A row with no place gets the default.
  template <typename R>
  auto read_each(std::span<const R* const> rows, auto read) const {
    std::vector<Place> places;
    for (const R* row : rows) {
      if (const auto found = of(row->id)) places.push_back(*found);
    }
    auto statuses = read(places);
    std::size_t next = statuses.size();
    statuses.resize(rows.size());
    for (std::size_t i = rows.size(); i > next;) {
      --i;
      statuses[i] = of(rows[i]->id) ? statuses[--next] : typename decltype(statuses)::value_type{};
    }
    return statuses;
  }

 private:
  // A place or none, in a third of the room of a std::optional.
  struct Packed {
    std::uint32_t slot : 23 = 0;
    std::uint32_t worker : 8 = 0;
    std::uint32_t placed : 1 = 0;

    std::optional<Place> get() const {
      return placed ? std::optional(Place{static_cast<std::uint8_t>(worker), slot}) : std::nullopt;
    }
  };
  struct Entry {
    Packed now;
    Packed next;
  };
  struct Pool {
    std::uint32_t size = 0;  // slots that have ever been used
    std::vector<std::uint32_t> free;
    std::size_t taken = 0;  // by the plan: from the back of `free`, and then from `size` on
  };

  std::vector<Entry> rows_;  // by id
  std::vector<Pool> pools_;  // by worker
  std::vector<Id> changed_;  // by the plan
  std::vector<Place> freed_;
};

}  // namespace pscd::control
