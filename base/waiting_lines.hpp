// First-come, first-served lines of small indexes, linked through one flat array. An index stands
// in one line at most.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/growth.hpp"

namespace pscd {

class WaitingLines {
 public:
  using Set = std::uint32_t;  // a bit for each line
  static constexpr std::uint16_t most_lines = 32;

  // Up to this count, grow() will not allocate.
  void reserve(Growth& growth, std::size_t count) { growth.reserve(places_, count); }
  void grow(std::size_t count) {
    if (count > places_.size()) places_.resize(count);
  }

  Set occupied() const { return occupied_; }
  bool occupied(std::uint16_t line) const { return (occupied_ >> line & 1) != 0; }
  bool has(std::uint32_t index) const { return places_[index].line != no_line; }
  // The line must not be empty.
  std::uint32_t first(std::uint16_t line) const { return ends_[line].first; }

  // Returns the line in `among` whose first index has waited longest.
  std::optional<std::uint16_t> oldest(Set among) const {
    std::optional<std::uint16_t> found;
    std::uint32_t longest = 0;
    for (among &= occupied_; among != 0; among &= among - 1) {
      const auto line = static_cast<std::uint16_t>(std::countr_zero(among));
      if (const std::uint32_t wait = tickets_ - places_[first(line)].ticket; wait >= longest) {
        longest = wait;
        found = line;
      }
    }
    return found;
  }

  // The index must not be in a line already.
  void join(std::uint16_t line, std::uint32_t index) {
    Ends& ends = ends_[line];
    places_[index] = {.ahead = ends.last, .ticket = tickets_++, .line = line};
    (ends.last == nobody ? ends.first : places_[ends.last].behind) = index;
    ends.last = index;
    occupied_ |= Set{1} << line;
  }

  // Does nothing for an index that is in no line.
  void leave(std::uint32_t index) {
    Place& place = places_[index];
    if (place.line == no_line) return;
    Ends& ends = ends_[place.line];
    (place.ahead == nobody ? ends.first : places_[place.ahead].behind) = place.behind;
    (place.behind == nobody ? ends.last : places_[place.behind].ahead) = place.ahead;
    if (ends.first == nobody) occupied_ &= ~(Set{1} << place.line);
    place.line = no_line;
  }

 private:
  static constexpr std::uint32_t nobody = ~0U;
  static constexpr std::uint16_t no_line = most_lines;

  struct Place {
    std::uint32_t ahead = nobody;
    std::uint32_t behind = nobody;
    std::uint32_t ticket = 0;
    std::uint16_t line = no_line;
  };
  struct Ends {
    std::uint32_t first = nobody;
    std::uint32_t last = nobody;
  };

  std::vector<Place> places_;
  std::array<Ends, most_lines> ends_{};
  Set occupied_ = 0;
  std::uint32_t tickets_ = 0;  // wraps
};

}  // namespace pscd
