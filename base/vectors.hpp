// Small helpers for std::vector.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

namespace pscd {

// For code that must allocate ahead of a step that may not fail. Unlike reserve(), it grows the
// capacity by doubling, so that many small calls stay cheap.
template <typename T>
void make_room(std::vector<T>& items, std::size_t count) {
  if (count > items.capacity()) items.reserve(std::max(count, 2 * items.capacity()));
}

// Lengthens the vector, if need be, so that it has an element at `index`.
template <typename T>
T& grow_to(std::vector<T>& items, std::size_t index) {
  if (index >= items.size()) items.resize(index + 1);
  return items[index];
}

// Sorts the items by `key`, and keeps one of each.
template <typename Items, typename Key = std::identity>
void sort_unique(Items& items, Key key = {}) {
  std::ranges::sort(items, {}, key);
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

}  // namespace pscd
