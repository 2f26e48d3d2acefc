// First-come, first-served lines of small indexes, linked through one flat array. An index stands
// in one line at most.
#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <utility>
#include <vector>

namespace pscd {

template <std::size_t Lines>
class WaitingLines {
 public:
  // Room for `capacity` indexes is reserved, and costs memory only as grow() comes to use it.
  explicit WaitingLines(std::size_t capacity) { next_.reserve(capacity); }

  void grow(std::size_t count) {
    if (count > next_.size()) next_.resize(count, absent);
  }

  const std::bitset<Lines>& occupied() const { return occupied_; }
  bool has(std::uint32_t index) const { return next_[index] != absent; }

  // For an index that is in no line.
  void join(std::size_t line, std::uint32_t index) {
    (occupied_[line] ? next_[last_[line]] : first_[line]) = index;
    last_[line] = next_[index] = index;
    occupied_[line] = true;
  }

  // For a line that is occupied.
  std::uint32_t first(std::size_t line) const { return first_[line]; }
  void pop(std::size_t line) {
    occupied_[line] = first_[line] != last_[line];
    first_[line] = std::exchange(next_[first_[line]], absent);
  }

 private:
  static constexpr std::uint32_t absent = ~0U;

  std::vector<std::uint32_t> next_;
  std::array<std::uint32_t, Lines> first_{};
  std::array<std::uint32_t, Lines> last_{};
  std::bitset<Lines> occupied_;
};

}  // namespace pscd
